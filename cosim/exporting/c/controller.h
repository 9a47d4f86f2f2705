/* What the parts of an exported controller share. Units are SI, with angles in radians.
 *
 * discon.c speaks to the host. Behind it stands either mpc.c or relay.c.
 */
#ifndef COSIM_CONTROLLER_H
#define COSIM_CONTROLLER_H

#include <stddef.h>

enum { BLADES = 3, TEXT = 1024, PATH = 4096 };

/* As cosim's Measurement, and in the order of SENSORS in cosim/exporting/interface.py. */
typedef struct {
    double time, rotor_speed, generator_speed, azimuth, pitch[BLADES], torque, power;
    double flap_moment[BLADES], edge_moment[BLADES];
    double fore_aft_acceleration, side_acceleration, nodding_acceleration, shaft_torque;
    double wind_speed, yaw_error, nacelle_yaw, platform_position[6], platform_velocity[6];
} Sensors;

typedef struct {
    double pitch[BLADES], torque, yaw_rate, brake_torque, contactor;
} Command;

/* What the host is told. The level is as in aviFAIL, and a failure outranks a warning. */
typedef struct {
    int level;
    char text[TEXT];
} Message;

int fail(Message *message, const char *format, ...); /* which returns 0 */
void warn(Message *message, const char *format, ...);

/* parameters.c: lines of the form "values ! key". Each function returns 0 after a failure. */
typedef struct Parameters Parameters;
Parameters *parameters_read(const char *path, Message *message);
int parameters_numbers(Parameters *file, const char *key, double *values, int size, double lowest,
                       double highest);
/* A relative path starts from the file's own folder, unless it is a program's bare name. */
int parameters_path(Parameters *file, const char *key, char path[PATH], int is_program);
int parameters_close(Parameters *file); /* which refuses a key that nobody has asked for */

/* lidar.c: OpenFAST's measuring points as a preview of the wind over the rotor. */
enum { LIDAR_SHOTS = 1024 };
typedef struct {
    double series[LIDAR_SHOTS][3]; /* speed, upward shear and leftward shear, as a ring */
    double period, distance, mean_speed, radius, overhang;
    long shots; /* zero without a lidar */
} Lidar;

void lidar_take(Lidar *lidar, const float *records);
void lidar_preview(const Lidar *lidar, double ahead, double wind[3]); /* seconds, at the rotor */

/* mpc.c or relay.c. Starting gives the period, and the first step follows at the same time. */
typedef struct Controller Controller;
Controller *controller_start(Parameters *file, const Sensors *sensors, const char *root_name,
                             double *period, Message *message);
int controller_step(Controller *controller, const Sensors *sensors, const Lidar *lidar,
                    Command *command, Message *message);
void controller_close(Controller *controller, int has_run, Message *message);

#endif
