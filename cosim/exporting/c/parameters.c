/* The parameter file: lines of the form "values ! key - comment", in any order. */
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controller.h"

enum { FORMAT = 1, MOST_BYTES = 1 << 16, MOST_KEYS = 256 };
#define BLANKS " \t\r"

struct Parameters {
    Message *message;
    char path[PATH], text[MOST_BYTES + 1];
    struct entry {
        char *key, *values;
        int line, is_read;
    } entries[MOST_KEYS];
    int count;
};

static struct entry *find(Parameters *file, const char *key) {
    for (int i = 0; i < file->count; i++)
        if (strcmp(file->entries[i].key, key) == 0) return &file->entries[i];
    return NULL;
}

static int add_line(Parameters *file, char *line, int number) {
    line += strspn(line, BLANKS);
    if (*line == '\0' || *line == '!') return 1;
    char *closing = *line == '"' ? strchr(line + 1, '"') : NULL;
    char *key = strchr(closing ? closing : line, '!');
    if (key == NULL || file->count == MOST_KEYS)
        return fail(file->message, "Line %d of %s is not like 'value ! key'.", number, file->path);
    *key++ = '\0';
    key += strspn(key, BLANKS);
    key[strcspn(key, BLANKS)] = '\0';
    if (find(file, key)) return fail(file->message, "%s has %s twice.", file->path, key);
    file->entries[file->count++] = (struct entry){key, line, number, 0};
    return 1;
}

static int load(Parameters *file) {
    FILE *stream = fopen(file->path, "rb");
    if (stream == NULL) return fail(file->message, "Cannot open the file '%s'.", file->path);
    size_t size = fread(file->text, 1, MOST_BYTES, stream);
    fclose(stream);
    if (size == MOST_BYTES || memchr(file->text, '\0', size))
        return fail(file->message, "%s is not a parameter file in UTF-8 or ASCII.", file->path);
    char *line = file->text + (strncmp(file->text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    for (int number = 1; line; number++) {
        char *end = strchr(line, '\n');
        if (end) *end++ = '\0';
        if (!add_line(file, line, number)) return 0;
        line = end;
    }
    double format;
    return parameters_numbers(file, "format", &format, 1, FORMAT, FORMAT);
}

Parameters *parameters_read(const char *path, Message *message) {
    Parameters *file = calloc(1, sizeof *file);
    if (file == NULL) return fail(message, "There is no memory left."), NULL;
    file->message = message;
    snprintf(file->path, PATH, "%s", path);
    if (load(file)) return file;
    free(file);
    return NULL;
}

static struct entry *take(Parameters *file, const char *key) {
    struct entry *entry = find(file, key);
    if (entry == NULL) return fail(file->message, "%s has no line for %s.", file->path, key), NULL;
    entry->is_read = 1;
    return entry;
}

/* One number stands for all, and three for as many of each blade. */
int parameters_numbers(Parameters *file, const char *key, double *values, int size, double lowest,
                       double highest) {
    struct entry *entry = take(file, key);
    if (entry == NULL) return 0;
    char *next = entry->values, *end;
    int count = 0, is_sound = strchr(next, ',') == NULL;
    for (char *c = next; *c; c++) /* strtod follows the host's language */
        if (*c == '.') *c = *localeconv()->decimal_point;
    for (; is_sound && next[strspn(next, BLANKS)]; next = end) {
        double value = strtod(next, &end);
        is_sound = end != next && strchr(BLANKS, *end) && count < size;
        is_sound = is_sound && value >= lowest && value <= highest && value - value == 0;
        if (is_sound) values[count++] = value;
    }
    if (!is_sound || !(count == 1 || count == size || (count == BLADES && size % BLADES == 0)))
        return fail(file->message, "%s on line %d of %s needs %d number(s) from %g to %g, with %s",
                    key, entry->line, file->path, size, lowest, highest,
                    "a point for decimals and spaces between them.");
    for (int i = count; i < size; i++) values[i] = values[i - count];
    return 1;
}

int parameters_path(Parameters *file, const char *key, char path[PATH], int is_program) {
    struct entry *entry = take(file, key);
    if (entry == NULL) return 0;
    char *name = entry->values + 1, *end = *entry->values == '"' ? strchr(name, '"') : NULL;
    if (end == NULL)
        return fail(file->message, "%s on line %d of %s needs double quotes.", key, entry->line,
                    file->path);
    *end = '\0';
    int folder = (int)strlen(file->path);
    while (folder > 0 && !strchr("/\\", file->path[folder - 1])) folder--;
    int is_whole = strchr("/\\", *name) || name[1] == ':' || (is_program && !strpbrk(name, "/\\"));
    if (snprintf(path, PATH, "%.*s%s", is_whole ? 0 : folder, file->path, name) >= PATH)
        return fail(file->message, "%s in %s is too long.", key, file->path);
    return 1;
}

int parameters_close(Parameters *file) {
    int is_sound = file->message->level >= 0;
    for (struct entry *one = file->entries; is_sound && one < file->entries + file->count; one++)
        if (!one->is_read)
            is_sound = fail(file->message, "Line %d of %s has the unknown key '%s'.", one->line,
                            file->path, one->key);
    free(file);
    return is_sound;
}
