/* The MPC: the functions of graph.c, which CasADi generated, around the solver of qp.c. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "controller.h"
#include "qp.h"

typedef long long casadi_int;
typedef int Function(const double **, double **, casadi_int *, double *, int);
Function mpc_start, mpc_prepare, mpc_finish;

static const struct setting {
    const char *key;
    int size;
    double lowest, highest;
} KEYS[] = {SETTING_KEYS};

struct Controller {
    double settings[SETTINGS], memory[MEMORY], next_memory[MEMORY], changes[FORECAST][3];
    char damage_file[PATH];
    long samples, fallbacks;
    Program program;
    const double *arguments[WORK_ARGUMENTS];
    double *results[WORK_RESULTS], reals[WORK_REALS];
    casadi_int integers[WORK_INTEGERS];
};

/* Every function takes the memory, the settings and the sensors, and gives the next memory. */
static void call(Controller *self, Function *function, const Sensors *sensors) {
    self->arguments[0] = self->memory;
    self->arguments[1] = self->settings;
    self->arguments[2] = &sensors->time;
    self->results[0] = self->next_memory;
    function(self->arguments, self->results, self->integers, self->reals, 0);
    memcpy(self->memory, self->next_memory, sizeof self->memory);
}

static int read_key(Controller *self, Parameters *file, const char *only) {
    double *values = self->settings;
    for (const struct setting *one = KEYS; one->key; values += one->size, one++)
        if ((only == NULL || strcmp(only, one->key) == 0) &&
            !parameters_numbers(file, one->key, values, one->size, one->lowest, one->highest))
            return 0;
    return 1;
}

static int read_damage(Controller *self, Parameters *file, const char *root_name, Message *message) {
    char earlier[PATH];
    if (!parameters_path(file, "start_from", earlier, 0)) return 0;
    if (!parameters_path(file, "save_to", self->damage_file, 0)) return 0;
    if (*self->damage_file == '\0') snprintf(self->damage_file, PATH, "%s.damage", root_name);
    if (*earlier == '\0') return 1;
    Parameters *saved = parameters_read(earlier, message);
    if (saved == NULL) return 0;
    read_key(self, saved, "blade_damage");
    return parameters_close(saved);
}

/* Without stdio's streams, which would allocate. */
static int save_damage(const Controller *self) {
    char text[TEXT];
    int size = snprintf(text, TEXT, "! Saved by a controller of cosim, for start_from.\n1 ! format\n");
    int first = size;
    for (int i = 0; i < DAMAGES; i++)
        size += snprintf(text + size, TEXT - (size_t)size, "%.17g ", self->memory[FIRST_DAMAGE + i]);
    for (int i = first; i < size; i++) /* of the host's language */
        if (text[i] == ',') text[i] = '.';
    size += snprintf(text + size, TEXT - (size_t)size, "! blade_damage\n");
    int file = open(self->damage_file, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    if (file < 0) return 0;
    int is_whole = write(file, text, (unsigned)size) == size;
    return close(file) == 0 && is_whole;
}

Controller *controller_start(Parameters *file, const Sensors *sensors, const char *root_name,
                             double *period, Message *message) {
    Controller *self = calloc(1, sizeof *self);
    if (self == NULL) return fail(message, "There is no memory left."), NULL;
    if (!read_key(self, file, NULL) || (DAMAGES && !read_damage(self, file, root_name, message)))
        return free(self), NULL;
    call(self, mpc_start, sensors);
    *period = PERIOD;
    return self;
}

/* The changes of speed and shear in each period, from the one that has just ended. */
static void forecast(Controller *self, const Lidar *lidar) {
    double before[3], after[3];
    lidar_preview(lidar, -PERIOD, before);
    for (int k = 0; k < FORECAST; k++) {
        lidar_preview(lidar, k * PERIOD, after);
        for (int i = 0; i < 3; i++) self->changes[k][i] = after[i] - before[i], before[i] = after[i];
    }
}

int controller_step(Controller *self, const Sensors *sensors, const Lidar *lidar, Command *command,
                    Message *message) {
    Program *program = &self->program;
    double has_lidar = lidar->shots > 0, is_usable;
    if (has_lidar) forecast(self, lidar);
    double *parts[] = {*program->hessian, program->gradient, *program->rows,
                       program->lower,    program->upper,    &is_usable};
    memcpy(self->results + 1, parts, sizeof parts);
    self->arguments[3] = &has_lidar;
    self->arguments[4] = *self->changes;
    call(self, mpc_prepare, sensors);

    double is_solved = is_usable && solve(program, ITERATIONS), demands[BLADES + 1];
    self->arguments[3] = &is_solved;
    self->arguments[4] = program->x;
    self->results[1] = demands;
    call(self, mpc_finish, sensors);
    *command = (Command){{demands[0], demands[1], demands[2]}, demands[3], .contactor = 1};
    self->samples++;
    if (!is_solved && self->fallbacks++ == 0)
        warn(message, "At %g s the MPC has no plan, so its PI law steers until it has.", sensors->time);
    return 1;
}

void controller_close(Controller *self, int has_run, Message *message) {
    if (DAMAGES && has_run && !save_damage(self))
        warn(message, "Cannot save the damage to %s.", self->damage_file);
    if (self->fallbacks)
        warn(message, "The PI law steered in %ld of %ld samples.", self->fallbacks, self->samples);
    free(self);
}
