/* A small host that replays swap arrays to a library: host LIBRARY PARAMETERS IN OUT [CALLS].
 * For each call, OUT gets three pitch demands, the torque demand and the seconds that it took.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define LOAD(path) GetProcAddress(LoadLibraryA(path), "DISCON")

static double now(void) {
    LARGE_INTEGER count, rate;
    QueryPerformanceCounter(&count), QueryPerformanceFrequency(&rate);
    return (double)count.QuadPart / (double)rate.QuadPart;
}
#else
#include <dlfcn.h>
#include <time.h>
#define LOAD(path) dlsym(dlopen(path, RTLD_NOW), "DISCON")

static double now(void) { /* this thread's own time, so that other programs do not count */
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}
#endif

enum { RECORDS = 128, ROOM = 3300 };
typedef void Discon(float *, int *, const char *, char *, char *);

int main(int count, char **words) {
    if (count < 5) return 2;
    Discon *discon = (Discon *)LOAD(words[1]);
    FILE *in = fopen(words[3], "rb"), *out = fopen(words[4], "wb");
    if (!discon || !in || !out) return fputs("A file cannot be opened.\n", stderr), 2;
    static float swap[ROOM];
    char name[] = "replay", message[1024];
    int failed = 0, calls = count > 5 ? atoi(words[5]) : -1;
    for (int call = 0; call != calls && fread(swap, 4 * RECORDS, 1, in) == 1; call++) {
        swap[0] = call > 0, swap[48] = sizeof message;
        swap[49] = (float)strlen(words[2]), swap[50] = sizeof name;
        double began = now();
        discon(swap, &failed, words[2], name, message);
        double row[] = {swap[41], swap[42], swap[43], swap[46], now() - began};
        if (failed) fprintf(stderr, "%s\n", message);
        if (failed < 0) return 1;
        fwrite(row, sizeof row, 1, out);
    }
    swap[0] = -1;
    discon(swap, &failed, words[2], name, message);
    return fclose(in) || fclose(out);
}
