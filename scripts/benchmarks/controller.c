/* A compiled torque law and PI pitch loop for the NREL 5 MW, to time OpenFAST without Python.
 * The gains are those of NREL/TP-500-38060. It is as cheap as a controller can be.
 */
#define RECORD(number) swap[(number) - 1]

static double speed, integral, pitch;

static double within(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

void DISCON(float *swap, int *failed, const char *parameters, char *root_name, char *message) {
    (void)parameters, (void)root_name, (void)message;
    double step = RECORD(3), rated_speed = RECORD(19), rated_torque = RECORD(22);
    if (RECORD(1) == 0) {
        speed = RECORD(20);
        pitch = RECORD(4);
        integral = pitch * (1 + pitch / 0.11);
    }
    speed += 1.57 * step * (RECORD(20) - speed);
    double error = speed - rated_speed, schedule = 1 / (1 + pitch / 0.11);
    integral = within(integral + 0.008068634 * error * step, 0, 1.57 / schedule);
    double wanted = within(schedule * (0.01882681 * error + integral), 0, 1.57);
    pitch += within(wanted - pitch, RECORD(8) * step, RECORD(9) * step);

    double full_power = rated_torque * rated_speed / speed, optimal = RECORD(16) * speed * speed;
    RECORD(42) = RECORD(43) = RECORD(44) = RECORD(45) = (float)pitch;
    RECORD(47) = (float)(pitch > 0.017 || optimal > full_power ? full_power : optimal);
    *failed = 0;
}
