"""Classification of whole records, as images or by features (Rahimilarki 2021, chapter 5)."""
