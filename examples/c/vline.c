/* The eight operations of docs/conventions.md, and an adapter for docs/formats.md, in C99.
 *
 *   gcc -O2 -Wall -Wextra vline.c -lm -o vline
 *   ./vline CHALLENGE ANSWERS
 *
 * The projector walks through square pixels with exact attenuation, `invert` uses Givens
 * rotations, and `reconstruct` is iterative.
 */
#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846

typedef struct {
    int rows, cols;
    double *v; /* row by row */
} Array;

#define AT(a, i, j) ((a).v[(size_t)(i) * (a).cols + (j)])

static void fail(const char *what, const char *detail)
{
    fprintf(stderr, "vline: %s: %s\n", what, detail);
    exit(EXIT_FAILURE);
}

static size_t length(Array a)
{
    return (size_t)a.rows * a.cols;
}

static Array zeros(int rows, int cols)
{
    Array a = {rows, cols, NULL};
    if (rows < 0 || cols < 0 || !(a.v = calloc(length(a) + 1, sizeof *a.v)))
        fail("cannot allocate an array", "bad size or out of memory");
    return a;
}

/* ---- Kernels ---- */

/* z^n / |z|^n by repeated squaring, so that no angle is ever formed. */
static double complex unit_power(double complex z, int n)
{
    double complex power = 1;
    z /= cabs(z);
    for (n = abs(n); n; n /= 2, z *= z)
        if (n % 2)
            power *= z;
    return power;
}

/* K_n, given leg = sqrt(r^2 - s^2) and half_chord = sqrt(R^2 - s^2). It is even in n. */
static double branch_sum(int n, double s, double leg, double half_chord, double mu)
{
    double complex alpha = unit_power(leg + I * s, n), psi = unit_power(half_chord + I * s, n);
    double growth = exp(mu * leg);
    return creal(alpha * conj(psi)) * growth + (n % 2 ? -1 : 1) * creal(alpha * psi) / growth;
}

/* sqrt(r^2 - s^2), without cancellation as s nears r. */
static double leg_of(double r, double s)
{
    return sqrt(r - s) * sqrt(r + s);
}

static Array kernel(int n, Array s, Array r, double radius, double mu)
{
    Array k = zeros(s.rows, 1);
    for (int i = 0; i < k.rows; i++)
        k.v[i] = branch_sum(n, s.v[i], leg_of(r.v[i], s.v[i]), leg_of(radius, s.v[i]), mu);
    return k;
}

static Array kernel_hat(int n, Array t, Array rho, double mu_radius)
{
    Array k = zeros(t.rows, 1);
    for (int i = 0; i < k.rows; i++)
        k.v[i] = branch_sum(n, sqrt(1 - t.v[i]), sqrt(t.v[i] - rho.v[i]), sqrt(t.v[i]), mu_radius) / 2;
    return k;
}

static Array kernel_gradient(int n, Array t0, double mu_radius)
{
    Array beta = zeros(t0.rows, 2);
    for (int i = 0; i < beta.rows; i++) {
        double sine = sqrt(t0.v[i]), x = sqrt(1 - t0.v[i]);
        double slope = abs(n) * cimag(unit_power(x + I * sine, n)) / (sine * x); /* T_n'(x) / x */
        AT(beta, i, 0) = (mu_radius * sine - 0.5) * slope;
        AT(beta, i, 1) = -mu_radius * sine * slope;
    }
    return beta;
}

static Array abel_matrix(int n, int steps, double radius, double mu)
{
    Array a = zeros(steps, steps);
    double h = radius / steps; /* in units of h the nodes are exact */
    for (int q = 0; q < steps; q++)
        for (int j = q; j < steps; j++)
            AT(a, q, j) = h * (2 * j + 1) / (leg_of(j + 1, q) + leg_of(j, q))
                          * branch_sum(n, q, leg_of(j + 0.5, q), leg_of(steps, q), mu * h);
    return a;
}

/* A_n with the kernel averaged over each ring by a Gauss rule, because it turns quickly next to
 * the diagonal and a single sample would dominate the error of `reconstruct`. */
static Array averaged_matrix(int n, int steps, double radius, double mu)
{
    const double nodes[3] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)};
    const double shares[3] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    Array a = zeros(steps, steps);
    double h = radius / steps;
    for (int q = 0; q < steps; q++)
        for (int j = q; j < steps; j++) {
            double enter = leg_of(j, q), span = leg_of(j + 1, q) - enter;
            for (int k = 0; k < 3; k++)
                AT(a, q, j) += h * span * shares[k]
                               * branch_sum(n, q, enter + span * nodes[k], leg_of(steps, q), mu * h);
        }
    return a;
}

/* ---- Projection ---- */

/* One branch, from the vertex at angle phi. Adds to *datum or, transposed, to the image. */
static void trace(Array image, double *datum, int transpose, double phi, double psi, double radius,
                  double mu)
{
    int half_width = image.rows / 2, cell[2], stride[2];
    double pitch = radius / half_width, chord = 2 * radius * cos(psi);
    double start[2] = {half_width * (1 + cos(phi)), half_width * (1 + sin(phi))};
    double heading[2] = {-cos(phi - psi), -sin(phi - psi)};
    double next[2], gap[2]; /* distances to the next cell wall, and between walls */

    for (int k = 0; k < 2; k++) {
        cell[k] = (int)lround(start[k]);
        stride[k] = heading[k] > 0 ? 1 : -1;
        gap[k] = pitch / fmax(fabs(heading[k]), 1e-30); /* a ray may be parallel to an axis */
        next[k] = (0.5 + stride[k] * (cell[k] - start[k])) * gap[k];
    }
    /* The chord stays half a pixel inside the outer walls, so the cell is always valid. */
    for (double at = 0, survival = 1; at < chord;) {
        int k = next[1] < next[0];
        double end = fmin(next[k], chord), loss = -survival * expm1(-mu * (end - at));
        double weight = mu == 0 ? end - at : loss / mu;
        if (transpose)
            AT(image, cell[0], cell[1]) += weight * *datum;
        else
            *datum += weight * AT(image, cell[0], cell[1]);
        at = end;
        survival -= loss;
        cell[k] += stride[k];
        next[k] += gap[k];
    }
}

static void project(Array image, Array data, int transpose, double radius, double mu)
{
    for (int p = 0; p < data.rows; p++)
        for (int q = 0; q < data.cols; q++)
            for (int sigma = -1; sigma <= 1; sigma += 2)
                trace(image, &AT(data, p, q), transpose, 2 * PI * p / data.rows,
                      sigma * asin(q / (data.cols - 1.0)), radius, mu);
}

static Array forward(Array image, double radius, double mu, int vertices, int steps)
{
    Array data = zeros(vertices, steps + 1);
    project(image, data, 0, radius, mu);
    return data;
}

static Array adjoint(Array data, double radius, double mu, int half_width)
{
    Array image = zeros(2 * half_width + 1, 2 * half_width + 1);
    project(image, data, 1, radius, mu);
    return image;
}

/* ---- Inversion ---- */

typedef Array Builder(int n, int steps, double radius, double mu);

/* A solver replaces both rows of g (a cosine and a sine part) by solutions. It may overwrite a. */
typedef void Solver(Array a, Array g, double lam);

static void rotate(double *x, double *y, double c, double s)
{
    double turned = c * *x + s * *y;
    *y = c * *y - s * *x;
    *x = turned;
}

/* Folds the rows of sqrt(lam) I into the triangle, so the condition number is not squared. */
static void solve_givens(Array a, Array g, double lam)
{
    int size = a.rows;
    Array row = zeros(1, size);
    for (int i = 0; i < size; i++) {
        double rest[2] = {0, 0};
        memset(row.v, 0, size * sizeof *row.v);
        row.v[i] = sqrt(lam);
        for (int k = i; k < size; k++) {
            if (row.v[k] == 0)
                continue;
            double norm = hypot(AT(a, k, k), row.v[k]), c = AT(a, k, k) / norm, s = row.v[k] / norm;
            for (int j = k; j < size; j++)
                rotate(&AT(a, k, j), &row.v[j], c, s);
            for (int part = 0; part < 2; part++)
                rotate(&AT(g, part, k), &rest[part], c, s);
        }
    }
    for (int part = 0; part < 2; part++)
        for (int k = size - 1; k >= 0; k--) {
            for (int j = k + 1; j < size; j++)
                AT(g, part, k) -= AT(a, k, j) * AT(g, part, j);
            AT(g, part, k) /= AT(a, k, k);
        }
    free(row.v);
}

static double dot(const double *x, const double *y, int size)
{
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += x[i] * y[i];
    return sum;
}

/* Conjugate gradients on the damped least-squares problem (CGLS). */
static void solve_cgls(Array a, Array g, double lam)
{
    int size = a.rows;
    for (int part = 0; part < 2; part++) {
        Array work = zeros(4, size);
        double *f = &AT(g, part, 0), *residual = &AT(work, 0, 0), *descent = &AT(work, 1, 0);
        double *search = &AT(work, 2, 0), *mapped = &AT(work, 3, 0), first = 0, previous = 1;
        memcpy(residual, f, size * sizeof *f);
        memset(f, 0, size * sizeof *f);
        for (int iteration = 0; iteration < 4 * size; iteration++) {
            for (int j = 0; j < size; j++)
                descent[j] = -lam * f[j];
            for (int q = 0; q < size; q++)
                for (int j = q; j < size; j++)
                    descent[j] += AT(a, q, j) * residual[q];
            double norm = dot(descent, descent, size);
            if (iteration == 0)
                first = norm;
            if (norm <= 1e-20 * first)
                break;
            for (int j = 0; j < size; j++)
                search[j] = descent[j] + norm / previous * search[j];
            for (int q = 0; q < size; q++)
                mapped[q] = dot(&AT(a, q, q), search + q, size - q);
            double step = norm / (dot(mapped, mapped, size) + lam * dot(search, search, size));
            for (int j = 0; j < size; j++) {
                f[j] += step * search[j];
                residual[j] -= step * mapped[j];
            }
            previous = norm;
        }
        free(work.v);
    }
}

/* Step 4 of Algorithm 4.1. Pixels inside r_0 or outside r_{Q-1} take the nearest ring. */
static Array resample(Array polar, int half_width)
{
    int vertices = polar.rows, steps = polar.cols;
    Array image = zeros(2 * half_width + 1, 2 * half_width + 1);
    for (int x = -half_width; x <= half_width; x++)
        for (int y = -half_width; y <= half_width; y++) {
            double distance = hypot(x, y) / half_width;
            if (distance >= 1)
                continue;
            double ring = fmin(fmax(distance * steps - 0.5, 0), steps - 1);
            double turn = atan2(y, x) / (2 * PI) * vertices;
            double u = turn - floor(turn), v = ring - floor(ring);
            int j = (int)ring, outer = j + (j + 1 < steps);
            int p = ((int)floor(turn) + vertices) % vertices, after = (p + 1) % vertices;
            AT(image, x + half_width, y + half_width) =
                (1 - u) * ((1 - v) * AT(polar, p, j) + v * AT(polar, p, outer))
                + u * ((1 - v) * AT(polar, after, j) + v * AT(polar, after, outer));
        }
    AT(image, half_width, half_width) = 0; /* the centre has no angle, so it takes the mean */
    for (int p = 0; p < vertices; p++)
        AT(image, half_width, half_width) += AT(polar, p, 0) / vertices;
    return image;
}

/* Algorithm 4.1 as a real Fourier series, which is possible because A_-n = A_n. */
static Array solve_harmonics(Array data, double radius, double mu, int half_width, Array lam,
                             Builder *build, Solver *solve)
{
    int vertices = data.rows, steps = data.cols - 1;
    Array polar = zeros(vertices, steps), wave = zeros(2, vertices);
    for (int n = 0; 2 * n <= vertices; n++) {
        Array a = build(n, steps, radius, mu), g = zeros(2, steps);
        int copies = n == 0 || 2 * n == vertices ? 1 : 2;
        for (int p = 0; p < vertices; p++) {
            double angle = 2 * PI * fmod((double)n * p, vertices) / vertices;
            AT(wave, 0, p) = cos(angle);
            AT(wave, 1, p) = sin(angle);
        }
        for (int q = 0; q < steps; q++) {
            double scale = exp(mu * radius * leg_of(steps, q) / steps) / (2 * vertices);
            for (int part = 0; part < 2; part++)
                for (int p = 0; p < vertices; p++)
                    AT(g, part, q) += scale * AT(data, p, q) * AT(wave, part, p);
        }
        solve(a, g, lam.v[n]);
        for (int part = 0; part < 2; part++)
            for (int p = 0; p < vertices; p++)
                for (int j = 0; j < steps; j++)
                    AT(polar, p, j) += copies * AT(g, part, j) * AT(wave, part, p);
        free(a.v);
        free(g.v);
    }
    Array image = resample(polar, half_width);
    free(polar.v);
    free(wave.v);
    return image;
}

static Array invert(Array data, double radius, double mu, int half_width, Array lam)
{
    return solve_harmonics(data, radius, mu, half_width, lam, abel_matrix, solve_givens);
}

/* For exact data: the damping grows with the harmonic and vanishes with the radial step. */
static Array reconstruct(Array data, double radius, double mu, int half_width)
{
    Array lam = zeros(data.rows / 2 + 1, 1);
    double h = radius / (data.cols - 1);
    for (int n = 0; n < lam.rows; n++)
        lam.v[n] = 0.03 * n * h * n * h;
    Array image = solve_harmonics(data, radius, mu, half_width, lam, averaged_matrix, solve_cgls);
    free(lam.v);
    return image;
}

/* ---- Adapter ---- */

enum { KERNEL, HAT, GRADIENT, MATRIX, FORWARD, ADJOINT, INVERT, RECONSTRUCT, OPERATIONS };
enum { MAX_ARGUMENTS = 5 };

static const struct {
    const char *name;
    int arguments;
} offered[OPERATIONS] = {
    {"kernel", 5},  {"kernel_hat", 4}, {"kernel_gradient", 3}, {"abel_matrix", 4},
    {"forward", 5}, {"adjoint", 4},    {"invert", 5},          {"reconstruct", 4},
};

static Array apply(int operation, const Array *a)
{
#define REAL(k) (a[k].v[0])
#define INT(k) ((int)a[k].v[0])
    switch (operation) {
    case KERNEL:   return kernel(INT(0), a[1], a[2], REAL(3), REAL(4));
    case HAT:      return kernel_hat(INT(0), a[1], a[2], REAL(3));
    case GRADIENT: return kernel_gradient(INT(0), a[1], REAL(2));
    case MATRIX:   return abel_matrix(INT(0), INT(1), REAL(2), REAL(3));
    case FORWARD:  return forward(a[0], REAL(1), REAL(2), INT(3), INT(4));
    case ADJOINT:  return adjoint(a[0], REAL(1), REAL(2), INT(3));
    case INVERT:   return invert(a[0], REAL(1), REAL(2), INT(3), a[4]);
    default:       return reconstruct(a[0], REAL(1), REAL(2), INT(3));
    }
}

static FILE *open_file(const char *folder, const char *name, const char *suffix, const char *mode)
{
    char path[4096];
    int used = snprintf(path, sizeof path, "%s/%s%s", folder, name, suffix);
    FILE *file = used > 0 && (size_t)used < sizeof path ? fopen(path, mode) : NULL;
    if (!file)
        fail("cannot open", path);
    return file;
}

static void close_written(FILE *file, const char *name)
{
    if (ferror(file) || fclose(file))
        fail("cannot write", name);
}

/* Numbers go byte by byte, so the byte order of the host does not matter. */
static double read_number(FILE *file, const char *name)
{
    unsigned char bytes[8];
    uint64_t bits = 0;
    double value;
    if (fread(bytes, 1, 8, file) != 8)
        fail("truncated call", name);
    for (int k = 0; k < 8; k++)
        bits |= (uint64_t)bytes[k] << 8 * k;
    memcpy(&value, &bits, 8);
    return value;
}

static void write_numbers(FILE *file, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, 8);
        for (int k = 0; k < 8; k++)
            putc((int)(bits >> 8 * k & 0xff), file);
    }
}

static void answer(const char *challenge, const char *answers, const char *name, int operation)
{
    Array args[MAX_ARGUMENTS];
    int count = offered[operation].arguments;
    FILE *file = open_file(challenge, name, ".in", "rb");
    double token = read_number(file, name);
    if (read_number(file, name) != count)
        fail("wrong number of arguments in call", name);
    for (int k = 0; k < count; k++) {
        int rows = (int)read_number(file, name), cols = (int)read_number(file, name);
        args[k] = zeros(rows, cols);
        for (size_t i = 0; i < length(args[k]); i++)
            args[k].v[i] = read_number(file, name);
    }
    fclose(file);

    Array result = apply(operation, args);
    file = open_file(answers, name, ".out", "wb");
    write_numbers(file, (double[]){token, 64, result.rows, result.cols}, 4);
    write_numbers(file, result.v, length(result));
    close_written(file, name);
    free(result.v);
    for (int k = 0; k < count; k++)
        free(args[k].v);
}

int main(int argc, char **argv)
{
    char id[17], name[256], operation[256];
    if (argc != 3)
        fail("usage", "vline CHALLENGE ANSWERS");
    FILE *calls = open_file(argv[1], "calls", ".txt", "r");
    if (fscanf(calls, "vline-challenge %255s %16s", name, id) != 2 || strcmp(name, "1"))
        fail("not a challenge of version 1", argv[1]);

    FILE *list = open_file(argv[2], "offered", ".txt", "w");
    fprintf(list, "vline-answers 1 %s\n", id);
    for (int k = 0; k < OPERATIONS; k++)
        fprintf(list, "%s\n", offered[k].name);
    close_written(list, "offered.txt");

    while (fscanf(calls, "%255s %255s", name, operation) == 2)
        for (int k = 0; k < OPERATIONS; k++)
            if (!strcmp(operation, offered[k].name))
                answer(argv[1], argv[2], name, k);
    fclose(calls);
    return EXIT_SUCCESS;
}
