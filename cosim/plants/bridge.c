/* The controller library that OpenFAST loads: it takes each step's motion from Python.
 *
 * Python writes rows of seven floats to the link named by COSIM_LINK: three pitches (rad), the
 * generator's torque (N m), the yaw rate (rad/s), the brake's torque (N m), and whether to answer.
 * Each call uses one row. The answer is the start of the swap array, then the platform's motion. It
 * is not waited on, so OpenFAST solves its step while Python computes. A row whose last number
 * is 2 holds no motion: its answer only tells Python that the step before is solved and written.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>

#define EXPORTED __declspec(dllexport)

static long move(long long end, char *data, size_t size, int sending) {
    DWORD moved;
    int is_open = sending ? WriteFile((HANDLE)(size_t)end, data, (DWORD)size, &moved, NULL)
                          : ReadFile((HANDLE)(size_t)end, data, (DWORD)size, &moved, NULL);
    return is_open ? (long)moved : 0;
}
#else
#include <errno.h>
#include <sys/socket.h>

#define EXPORTED __attribute__((visibility("default")))
#ifndef MSG_NOSIGNAL /* older macOS, where SIGPIPE then ends OpenFAST just as well */
#define MSG_NOSIGNAL 0
#endif

static long move(long long end, char *data, size_t size, int sending) {
    long moved;
    do moved = sending ? send((int)end, data, size, MSG_NOSIGNAL) : recv((int)end, data, size, 0);
    while (moved < 0 && errno == EINTR);
    return moved;
}
#endif

#define RECORD(number) swap[(number) - 1]

enum { ANSWERED_RECORDS = 128, FIRST_PLATFORM_RECORD = 1001, PLATFORM_RECORDS = 12 };
enum { AWAIT_STEP = 2 };

struct row {
    float pitch[3], torque, yaw_rate, brake, answer;
};

static int transfer(long long end, void *data, size_t size, int sending) {
    char *next = data;
    while (size > 0) {
        long moved = move(end, next, size, sending);
        if (moved <= 0) return 0;
        next += moved;
        size -= (size_t)moved;
    }
    return 1;
}

static int answer(long long outward, const float *swap) {
    float records[ANSWERED_RECORDS + PLATFORM_RECORDS];
    memcpy(records, swap, ANSWERED_RECORDS * sizeof *swap);
    memcpy(records + ANSWERED_RECORDS, &RECORD(FIRST_PLATFORM_RECORD),
           PLATFORM_RECORDS * sizeof *swap);
    return transfer(outward, records, sizeof records, 1);
}

static const char *step(float *swap) {
    const char *link = getenv("COSIM_LINK");
    long long inward, outward;
    if (link == NULL || sscanf(link, "%lld %lld", &inward, &outward) != 2)
        return "This deck runs only under cosim. Export one with cosim deck.";

    struct row row;
    do {
        if (!transfer(inward, &row, sizeof row, 0) || (row.answer != 0 && !answer(outward, swap)))
            return "cosim ended the run.";
    } while (row.answer == AWAIT_STEP);

    RECORD(35) = 1;  /* an open contactor arrives as a torque of zero */
    RECORD(36) = 16; /* the brake's torque is in record 107 */
    RECORD(107) = row.brake;
    for (int blade = 0; blade < 3; blade++) RECORD(42 + blade) = row.pitch[blade];
    RECORD(45) = (row.pitch[0] + row.pitch[1] + row.pitch[2]) / 3;
    RECORD(47) = row.torque;
    RECORD(48) = row.yaw_rate;
    RECORD(55) = RECORD(56) = 0; /* no overrides */
    RECORD(65) = 0;              /* no logging channels */
    return NULL;
}

EXPORTED void DISCON(float *swap, int *failed, const char *parameters, char *root_name,
                     char *message) {
    (void)parameters;
    (void)root_name;
    const char *problem = RECORD(1) < 0 ? NULL : step(swap); /* the last call has no step */
    *failed = problem ? -1 : 0;
    if (problem) snprintf(message, (size_t)RECORD(49), "%s", problem);
}
