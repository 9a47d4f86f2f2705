/* The Bladed-style entry point: the swap array, the sampling, the actuators and the instances. */
#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controller.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

#define RECORD(number) swap[(number) - 1]

enum { PLATFORM = 1001, LIDAR = 2001, LAST_LIDAR = 2500, SUBSTEPS = 8 };
static const int PITCH[BLADES] = {4, 33, 34};
static const double TURN = 6.283185307179586;

/* cosim's drives, for a host that has none. */
typedef struct {
    double is_on, frequency, damping, lowest, highest, fastest, lag, strongest, torque_rate;
    double pitch[BLADES], rate[BLADES], torque;
} Actuators;

/* A host with several turbines loads the library once, and gives each its own array and name. */
typedef struct Instance {
    struct Instance *next;
    const float *swap;
    char name[PATH];
    Controller *controller; /* NULL after a failure */
    Message failure;
    Actuators actuators;
    Lidar lidar;
    Command command;
    double period, first_time, last_time, needs_platform;
    long samples;
    int has_lost_a_signal, has_warned_of_pitch;
} Instance;

static Instance *instances;
static atomic_flag busy = ATOMIC_FLAG_INIT; /* FAST.Farm calls from several threads */

static void say(Message *message, int level, const char *format, va_list values) {
    if (message->level < 0 || (message->level > 0 && level > 0)) return;
    message->level = level;
    vsnprintf(message->text, TEXT, format, values);
}

int fail(Message *message, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say(message, -1, format, values);
    va_end(values);
    return 0;
}

void warn(Message *message, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say(message, 1, format, values);
    va_end(values);
}

static double clip(double value, double lowest, double highest) {
    return fmin(fmax(value, lowest), highest);
}

static int has_record(const float *swap, int number) { /* of OpenFAST's extended interface */
    return RECORD(66) == PLATFORM && RECORD(129) >= (float)number;
}

static Sensors measure(const float *swap) {
    Sensors sensors = {
        .time = RECORD(2),        .rotor_speed = RECORD(21),  .generator_speed = RECORD(20),
        .azimuth = RECORD(60),    .torque = RECORD(23),       .power = RECORD(15),
        .wind_speed = RECORD(27), .nacelle_yaw = RECORD(37),  .shaft_torque = RECORD(109),
        .nodding_acceleration = RECORD(83), .yaw_error = remainder(RECORD(24), TURN),
    };
    for (int i = 0; i < 6 && has_record(swap, PLATFORM + 11); i++) {
        sensors.platform_position[i] = RECORD(PLATFORM + i);
        sensors.platform_velocity[i] = RECORD(PLATFORM + 6 + i);
    }
    double yaw = sensors.nacelle_yaw - sensors.platform_position[5]; /* from the tower's axes */
    sensors.fore_aft_acceleration = cos(yaw) * RECORD(53) + sin(yaw) * RECORD(54);
    sensors.side_acceleration = cos(yaw) * RECORD(54) - sin(yaw) * RECORD(53);
    for (int blade = 0; blade < BLADES; blade++) {
        double pitch = sensors.pitch[blade] = RECORD(PITCH[blade]);
        double out_of_plane = RECORD(30 + blade), in_plane = RECORD(69 + blade);
        sensors.flap_moment[blade] = sin(pitch) * in_plane + cos(pitch) * out_of_plane;
        sensors.edge_moment[blade] = cos(pitch) * in_plane - sin(pitch) * out_of_plane;
    }
    return sensors;
}

static int is_finite(const void *numbers, size_t size) {
    double value;
    for (size_t at = 0; at < size; at += sizeof value)
        if (memcpy(&value, (const char *)numbers + at, sizeof value), !isfinite(value)) return 0;
    return 1;
}

/* As in turbines/actuators.py: the trapezoidal rule, within the limits of range and rate. */
static void actuate(Actuators *a, const Command *command, double interval) {
    double h = interval / SUBSTEPS, step = a->frequency * h;
    double drag = a->damping * step + step * step / 4;
    for (int blade = 0; blade < BLADES; blade++)
        for (int i = 0; i < SUBSTEPS; i++) {
            double error = clip(command->pitch[blade], a->lowest, a->highest) - a->pitch[blade];
            double rate = (a->rate[blade] * (1 - drag) + step * a->frequency * error) / (1 + drag);
            rate = clip(rate, -a->fastest, a->fastest);
            double pitch = a->pitch[blade] + h * (a->rate[blade] + rate) / 2;
            a->pitch[blade] = clip(pitch, a->lowest, a->highest);
            a->rate[blade] = a->pitch[blade] == pitch ? rate : 0;
        }
    double error = clip(command->torque, 0, a->strongest) - a->torque;
    double reach = a->torque_rate * interval;
    a->torque += clip((1 - exp(-interval / a->lag)) * error, -reach, reach);
    a->torque *= command->contactor;
}

static int read_own_keys(Instance *self, Parameters *file) {
    Actuators *a = &self->actuators;
    const struct {
        const char *key;
        double *value, lowest, highest;
    } keys[] = {
        {"actuators", &a->is_on, 0, 1},
        {"pitch_frequency", &a->frequency, 0.01, 1e4},
        {"pitch_damping", &a->damping, 0.01, 100},
        {"min_pitch", &a->lowest, -TURN / 2, TURN / 2},
        {"max_pitch", &a->highest, -TURN / 2, TURN / 2},
        {"max_pitch_rate", &a->fastest, 0, 1e3},
        {"torque_time_constant", &a->lag, 1e-9, 100},
        {"max_torque", &a->strongest, 0, 1e15},
        {"max_torque_rate", &a->torque_rate, 0, 1e30},
        {"rotor_radius", &self->lidar.radius, 1, 1e3},
        {"overhang", &self->lidar.overhang, -100, 100},
        {"needs_platform", &self->needs_platform, 0, 1},
    };
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (!parameters_numbers(file, keys[i].key, keys[i].value, 1, keys[i].lowest, keys[i].highest))
            return 0;
    return 1;
}

static int start(Instance *self, const float *swap, const char *path, Message *message) {
    Sensors sensors = measure(swap);
    double interval = RECORD(3);
    if (RECORD(61) != BLADES)
        return fail(message, "The controller is for 3 blades, but record 61 is %g.", RECORD(61));
    if (RECORD(10) != 0)
        return fail(message, "The controller demands pitch angles, but record 10 asks for rates.");
    if (!is_finite(&sensors, sizeof sensors) || !(interval >= 0))
        return fail(message, "A measurement of the first call is NaN or infinite.");
    Parameters *file = parameters_read(path, message);
    if (file == NULL) return 0;
    if (read_own_keys(self, file))
        self->controller = controller_start(file, &sensors, self->name, &self->period, message);
    if (!parameters_close(file)) return 0;
    if (self->needs_platform && !has_record(swap, PLATFORM + 11))
        return fail(message, "The controller needs the platform's motion, in records 1001 to 1012.");
    double calls = interval > 0 ? self->period / interval : 1;
    if (calls < 0.99)
        return fail(message, "The controller must be called at least every %g s, but record 3 is %g.",
                    self->period, interval);
    if (fabs(calls - round(calls)) > 0.01)
        warn(message, "The period of %g s is no multiple of the %g s between calls, so samples %s",
             self->period, interval, "come at the nearest call.");
    memcpy(self->actuators.pitch, sensors.pitch, sizeof sensors.pitch);
    self->lidar.period = self->period;
    self->first_time = self->last_time = sensors.time;
    return 1;
}

static int sample(Instance *self, const float *swap, Message *message) {
    Sensors sensors = measure(swap);
    Actuators *actuators = &self->actuators;
    if (actuators->is_on) memcpy(sensors.pitch, actuators->pitch, sizeof sensors.pitch);
    int has_lost_a_signal = !is_finite(&sensors, sizeof sensors);
    if (has_lost_a_signal && !self->has_lost_a_signal)
        warn(message, "At %g s a measurement is NaN or infinite.", sensors.time);
    self->has_lost_a_signal = has_lost_a_signal;
    if (has_record(swap, LAST_LIDAR)) lidar_take(&self->lidar, &RECORD(LIDAR));

    Command *command = &self->command;
    if (!controller_step(self->controller, &sensors, &self->lidar, command, message)) return 0;
    if (!is_finite(command, sizeof *command))
        return fail(message, "At %g s the controller's command is not finite.", sensors.time);
    if (RECORD(28) == 0 && command->pitch[0] != command->pitch[1] && !self->has_warned_of_pitch++)
        warn(message, "Record 28 says that the host takes collective pitch alone, but the %s",
             "controller pitches each blade.");
    if (self->samples++ == 0) actuators->torque = command->torque;
    return 1;
}

static int step(Instance *self, float *swap, Message *message) {
    double time = RECORD(2), interval = RECORD(3), elapsed = time - self->last_time;
    if (!(elapsed >= 0 && isfinite(elapsed) && interval >= 0))
        return fail(message, "The time in record 2 runs backward, or it or record 3 is NaN.");
    /* Record 3 is finer than a difference of two times in single precision. */
    if (fabs(elapsed - interval) < 0.25 * interval) elapsed = interval;
    Actuators *actuators = &self->actuators;
    if (elapsed > 0) actuate(actuators, &self->command, elapsed);
    self->last_time = time;
    double due = self->first_time + (double)self->samples * self->period;
    if (time >= due - fmax(interval / 2, 1e-4) && !sample(self, swap, message)) return 0;

    const Command *command = &self->command;
    const double *pitch = actuators->is_on ? actuators->pitch : command->pitch;
    for (int blade = 0; blade < BLADES; blade++) RECORD(42 + blade) = (float)pitch[blade];
    RECORD(45) = (float)((pitch[0] + pitch[1] + pitch[2]) / BLADES);
    RECORD(47) = (float)(actuators->is_on ? actuators->torque : command->torque * command->contactor);
    RECORD(48) = (float)command->yaw_rate;
    RECORD(35) = 1; /* an open contactor is a torque of zero */
    RECORD(36) = command->brake_torque > 0 ? 16 : 0;
    RECORD(107) = (float)command->brake_torque;
    RECORD(55) = RECORD(56) = RECORD(65) = 0; /* no overrides, and no logging channels */
    return 1;
}

/* By its array and its name, or by the name alone for a host that moves its array. */
static Instance **place_of(const float *swap, const char *name, int may_have_moved) {
    Instance **place = &instances, **namesake = NULL;
    int namesakes = 0;
    for (; *place; place = &(*place)->next) {
        if (strcmp((*place)->name, name) != 0) continue;
        if ((*place)->swap == swap) return place;
        namesake = place, namesakes++;
    }
    return may_have_moved && namesakes == 1 ? namesake : place;
}

static void end(Instance **place, Message *message) {
    Instance *self = *place;
    *place = self->next;
    if (self->controller) controller_close(self->controller, 1, message);
    free(self);
}

/* A host may state a text's length, end it with a zero, or both. */
static void copy_text(char copy[PATH], const char *text, float length) {
    int size = 0, most = length >= 1 && length < PATH ? (int)length : PATH - 1;
    while (text && size < most && text[size]) size++;
    while (size > 0 && text[size - 1] == ' ') size--;
    snprintf(copy, PATH, "%.*s", size, text ? text : "");
}

EXPORTED void DISCON(float *swap, int *failed, const char *parameter_file, char *root_name,
                     char *answer) {
    Message message = {0};
    char name[PATH], path[PATH];
    float status = RECORD(1);
    int is_sound = 1;
    copy_text(name, root_name, RECORD(51));

    while (atomic_flag_test_and_set(&busy)) {}
    Instance **place = place_of(swap, name, status != 0), *self = *place;
    if (self && (status == 0 || status == -1)) end(place, &message), self = NULL;
    if (status == 0 && (self = calloc(1, sizeof *self))) {
        *self = (Instance){.next = instances, .swap = swap};
        strcpy(self->name, name);
        instances = self;
        copy_text(path, parameter_file, RECORD(50));
        is_sound = start(self, swap, path, &message);
    }
    atomic_flag_clear(&busy);

    if (self == NULL) {
        if (status != -1) fail(&message, "The first call, with record 1 at zero, is missing.");
    } else if (status < 0) {
        warn(&message, "The controller keeps no checkpoints.");
    } else if (self->failure.level) {
        message = self->failure;
    } else if (!is_sound || !step(self, swap, &message)) {
        if (self->controller) controller_close(self->controller, 0, &message);
        self->controller = NULL;
        self->failure = message;
    }
    *failed = message.level;
    if (answer && RECORD(49) >= 1)
        snprintf(answer, (size_t)fminf(RECORD(49), TEXT), "%s%s", message.level ? "cosim: " : "",
                 message.text);
}
