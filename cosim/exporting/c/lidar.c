/* From the points of OpenFAST's lidar to the wind that will cross the rotor.
 *
 * A plane is fitted to each shot, and carried to the rotor at the mean speed. A few points see much
 * that the rotor averages out, so the preview is smoothed over a distance along the wind.
 */
#include <math.h>

#include "controller.h"

enum { MOST_POINTS = 124 };
static const double SMOOTHING = 1.0;   /* rotor radii to either side */
static const double MEAN_MEMORY = 120; /* s */
static const double LEAST_SPEED = 3;   /* m/s */

static double mean(const float *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += values[i];
    return sum / count;
}

/* Zero if the points lie too close together to show one. */
static double shear(const float *speeds, const float *places, int count, double radius) {
    double middle = mean(places, count), product = 0, spread = 0;
    for (int i = 0; i < count; i++) {
        product += (places[i] - middle) * speeds[i];
        spread += (places[i] - middle) * (places[i] - middle);
    }
    return spread > 0.01 * count * radius * radius ? product / spread : 0;
}

/* `records` begin with the sensor's type, and its numbers of beams and of gates. */
void lidar_take(Lidar *lidar, const float *records) {
    double points = records[0] == 1 ? records[1] : records[0] == 3 ? records[2] : records[0] == 2;
    if (!(points >= 1 && points <= MOST_POINTS)) {
        lidar->shots = 0;
        return;
    }
    int count = (int)points;
    const float *speeds = records + 4, *x = speeds + count, *y = x + count, *z = y + count;
    double *shot = lidar->series[lidar->shots % LIDAR_SHOTS];
    shot[0] = mean(speeds, count);
    shot[1] = shear(speeds, z, count, lidar->radius);
    shot[2] = shear(speeds, y, count, lidar->radius);
    lidar->distance = lidar->overhang - mean(x, count);
    if (!(shot[0] > 0 && lidar->distance > 0 && isfinite(shot[0] + shot[1] + shot[2]))) {
        lidar->shots = 0; /* OpenFAST marks a failed shot by -99 */
        return;
    }
    double share = fmax(1.0 / (double)++lidar->shots, lidar->period / MEAN_MEMORY);
    lidar->mean_speed = fmax(lidar->mean_speed + share * (shot[0] - lidar->mean_speed), LEAST_SPEED);
}

/* Beyond what has been seen, the wind is held. */
void lidar_preview(const Lidar *lidar, double ahead, double wind[3]) {
    double shots_per_metre = 1 / (lidar->mean_speed * lidar->period), weights = 0;
    double centre = lidar->distance * shots_per_metre - ahead / lidar->period; /* shots ago */
    double reach = fmin(SMOOTHING * lidar->radius * shots_per_metre, LIDAR_SHOTS / 2);
    long oldest = (lidar->shots < LIDAR_SHOTS ? lidar->shots : LIDAR_SHOTS) - 1;
    wind[0] = wind[1] = wind[2] = 0;
    for (long age = (long)ceil(centre - reach - 1); age <= centre + reach + 1; age++) {
        double offset = ((double)age - centre) / (reach + 1), root = 1 - offset * offset;
        long known = age < 0 ? 0 : age > oldest ? oldest : age;
        const double *shot = lidar->series[(lidar->shots - 1 - known) % LIDAR_SHOTS];
        for (int i = 0; i < 3; i++) wind[i] += root * root * shot[i];
        weights += root * root;
    }
    for (int i = 0; i < 3; i++) wind[i] /= weights;
}
