"""The tuned peers of the MPC: ROSCO at its best, and a PI loop with lidar feedforward."""
