/* A controller that stays in Python: cosim.exporting.relay, as a child process behind two pipes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controller.h"

enum { PREVIEW = 64, GRACE = 5000 /* ms for Python to close its controller */ };
static const double PAST = 4, SLICE = 0.25; /* s, of a preview */

/* Both are as in cosim/exporting/relay.py. */
typedef struct {
    Sensors sensors;
    double has_lidar, preview[PREVIEW][3];
} Question;

typedef struct {
    double level, period;
    Command command;
    char text[TEXT];
} Answer;

enum { ENDED = 0, SILENT = -1 }; /* in place of a number of bytes */

#ifdef _WIN32
#include <windows.h>

typedef struct {
    HANDLE process, to, from;
} Child;

static int spawn(Child *child, const char *python, const char *case_file) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION made;
    char line[3 * PATH];
    if (!CreatePipe(&start.hStdInput, &child->to, &inherited, sizeof(Question))) return 0;
    if (!CreatePipe(&child->from, &start.hStdOutput, &inherited, sizeof(Answer))) return 0;
    SetHandleInformation(child->to, HANDLE_FLAG_INHERIT, 0);
    SetHandleInformation(child->from, HANDLE_FLAG_INHERIT, 0);
    start.hStdError = GetStdHandle(STD_ERROR_HANDLE);
    snprintf(line, sizeof line, "\"%s\" -P -m cosim.exporting.relay \"%s\"", python, case_file);
    int is_running = CreateProcessA(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &start, &made);
    CloseHandle(start.hStdInput), CloseHandle(start.hStdOutput);
    if (!is_running) return CloseHandle(child->to), CloseHandle(child->from), 0;
    CloseHandle(made.hThread);
    child->process = made.hProcess;
    return 1;
}

static int send_all(Child *child, const void *data, size_t size) {
    DWORD sent;
    return WriteFile(child->to, data, (DWORD)size, &sent, NULL);
}

/* A pipe of Windows has no time limit, so it is looked at: without a pause at first. */
static long receive(Child *child, void *data, size_t size, int milliseconds) {
    DWORD waiting = 0, began = GetTickCount();
    while (PeekNamedPipe(child->from, NULL, 0, NULL, &waiting, NULL)) {
        if (waiting) return ReadFile(child->from, data, (DWORD)size, &waiting, NULL) ? waiting : ENDED;
        if (GetTickCount() - began > (DWORD)milliseconds) return SILENT;
        Sleep(GetTickCount() - began > 50);
    }
    return ENDED;
}

static void stop(Child *child, int milliseconds) {
    CloseHandle(child->to);
    if (WaitForSingleObject(child->process, (DWORD)milliseconds)) TerminateProcess(child->process, 1);
    CloseHandle(child->from), CloseHandle(child->process);
}
#else
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

/* The child's end of `to` stays open here too, so that no SIGPIPE can end the host. */
typedef struct {
    pid_t process;
    int to[2], from[2];
} Child;

static int spawn(Child *child, const char *python, const char *case_file) {
    const char *words[] = {python, "-P", "-m", "cosim.exporting.relay", case_file, NULL};
    posix_spawn_file_actions_t actions;
    if (pipe(child->to) || pipe(child->from)) return 0;
    for (int end = 0; end < 2; end++)
        fcntl(child->to[end], F_SETFD, FD_CLOEXEC), fcntl(child->from[end], F_SETFD, FD_CLOEXEC);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, child->to[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, child->from[1], STDOUT_FILENO);
    int failed = posix_spawnp(&child->process, python, &actions, NULL, (char **)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(child->from[1]);
    if (failed) close(child->to[0]), close(child->to[1]), close(child->from[0]);
    return !failed;
}

static int send_all(Child *child, const void *data, size_t size) {
    return write(child->to[1], data, size) == (ssize_t)size; /* it fits into the empty pipe */
}

static long receive(Child *child, void *data, size_t size, int milliseconds) {
    struct pollfd watched = {.fd = child->from[0], .events = POLLIN};
    int ready;
    while ((ready = poll(&watched, 1, milliseconds)) < 0 && errno == EINTR) {}
    if (ready == 0) return SILENT;
    long received = read(child->from[0], data, size);
    return received > 0 ? received : ENDED;
}

static void stop(Child *child, int milliseconds) {
    close(child->to[1]);
    while (waitpid(child->process, NULL, WNOHANG) == 0) {
        if ((milliseconds -= 10) < 0) kill(child->process, SIGKILL);
        poll(NULL, 0, 10);
    }
    close(child->to[0]), close(child->from[0]);
}
#endif

struct Controller {
    Child child;
    double timeout;
    int is_hung;
    Question question;
    Answer answer;
};

static int ask(Controller *self, double seconds, Message *message) {
    Answer *answer = &self->answer;
    double time = self->question.sensors.time;
    long size = send_all(&self->child, &self->question, sizeof self->question);
    for (size_t got = 0; size > 0 && got < sizeof *answer; got += (size_t)size)
        size = receive(&self->child, (char *)answer + got, sizeof *answer - got, (int)(1e3 * seconds));
    if ((self->is_hung = size == SILENT))
        return fail(message, "At %g s Python gave no answer for %g s, which timeout sets.", time, seconds);
    if (size == ENDED)
        return fail(message, "At %g s Python ended. Its own message, if any, is on the %s", time,
                    "standard error. The key python must name one that has cosim installed.");
    answer->text[TEXT - 1] = '\0';
    if (answer->level < 0) return fail(message, "%s", answer->text);
    if (answer->level > 0) warn(message, "%s", answer->text);
    return 1;
}

Controller *controller_start(Parameters *file, const Sensors *sensors, const char *root_name,
                             double *period, Message *message) {
    (void)root_name;
    char python[PATH], case_file[PATH];
    double timeout, patience;
    if (!parameters_path(file, "python", python, 1) || !parameters_path(file, "case", case_file, 0) ||
        !parameters_numbers(file, "timeout", &timeout, 1, 0.001, 1e6) ||
        !parameters_numbers(file, "start_timeout", &patience, 1, 0.001, 1e6))
        return NULL;
    Controller *self = calloc(1, sizeof *self);
    if (self == NULL) return fail(message, "There is no memory left."), NULL;
    if (!spawn(&self->child, python, case_file))
        return fail(message, "Cannot start '%s'. Correct the key python.", python), free(self), NULL;
    self->timeout = timeout;
    self->question = (Question){.sensors = *sensors};
    if (!ask(self, patience, message)) return controller_close(self, 0, message), NULL;
    *period = self->answer.period;
    return self;
}

int controller_step(Controller *self, const Sensors *sensors, const Lidar *lidar, Command *command,
                    Message *message) {
    Question *question = &self->question;
    question->sensors = *sensors;
    question->has_lidar = lidar->shots > 0;
    for (int k = 0; k < PREVIEW && question->has_lidar; k++) /* at the tower, as cosim's is */
        lidar_preview(lidar, k * SLICE - PAST + lidar->overhang / lidar->mean_speed, question->preview[k]);
    if (!ask(self, self->timeout, message)) return 0;
    *command = self->answer.command;
    return 1;
}

void controller_close(Controller *self, int has_run, Message *message) {
    (void)has_run, (void)message;
    stop(&self->child, self->is_hung ? 0 : GRACE);
    free(self);
}
