/* ---- One substep of the L-stable SDIRK method of order two (Alexander, 1977). ----
 *
 * With W = M / gamma h, the source f = (Y u, 0) and the moves from x:
 *
 *     W first + F(x + first) = f(gamma h),
 *     W move  + F(x + move)  = f(h) + beta W first.
 *
 * Only the second stage is solved by Newton's method. The first is a predictor, with F linear about the last substep's
 * extrapolation, and is corrected afterwards. That keeps the order and halves the evaluations of the iron. */

#define FX_GAMMA 0.29289321881345248
#define FX_BETA ((1 - FX_GAMMA) / FX_GAMMA)
/* The predictor extrapolates the last substep only up to this step ratio r. */
#define FX_MOST_STEP_RATIO 6

/* result = W v, on the dynamic states */
static inline void fx_mul_w(const fx_model *m, double *result, const double *v)
{
    for (int k = 0; k < FX_PORTS; k++) result[k] = m->substep.rate * fx_dot(v, m->port_mass + k * FX_PORTS, FX_PORTS);
    for (int i = FX_PORTS; i < FX_DYNAMIC; i++) result[i] = m->substep.rate * fx_damping[i] * v[i];
}

/* result = (W + J)^-1 v, for a v that is zero on the algebraic states */
static inline void fx_solve(const fx_model *m, double *result, const double *v) { fx_mix(result, m->state.inverse, v, FX_DYNAMIC); }

/* Takes both stages with F linear, for a substep of h that begins at the time start of the step. */
static inline void fx_predict(fx_model *m, double start, double h)
{
    const fx_motion *past = &m->state.motion;
    fx_substep *s = &m->substep;
    double *extrapolated = s->product;
    int comparable = h <= FX_MOST_STEP_RATIO * past->history_span && h > 0.08 * past->history_span;
    s->step_ratio = comparable || h < -past->history_span / 1.5 ? h / past->history_span : 0;
    fx_mul_w(m, extrapolated, past->last_move);
    for (int i = 0; i < FX_DYNAMIC; i++) {
        extrapolated[i] = s->step_ratio * (extrapolated[i] + past->last_force[i]);
        s->known[i] = s->source[i] + (start + FX_GAMMA * h) * s->source_slope[i] - past->force[i] - FX_GAMMA * extrapolated[i];
    }
    fx_solve(m, s->first, s->known);
    fx_add_scaled(s->first, FX_GAMMA * s->step_ratio, past->last_move, FX_DYNAMIC);
    fx_mul_w(m, s->first_rate, s->first);
    for (int i = 0; i < FX_DYNAMIC; i++) {
        s->target[i] = s->source[i] + (start + h) * s->source_slope[i] + FX_BETA * s->first_rate[i];
        s->known[i] = s->target[i] - past->force[i] - extrapolated[i];
    }
    fx_solve(m, s->move, s->known);
    fx_add_scaled(s->move, s->step_ratio, past->last_move, FX_WIDTH);
    for (int k = 0; k < FX_PORTS; k++) s->end[k] = m->state.drive.input[k] + (start + h) * m->state.drive.slope[k];
}

/* Sets new_force from the second stage's equation. */
static inline void fx_imply_force(fx_model *m)
{
    fx_substep *s = &m->substep;
    fx_mul_w(m, s->new_force, s->move);
    for (int i = 0; i < FX_DYNAMIC; i++) s->new_force[i] = s->target[i] - s->new_force[i];
}

/* Returns x'F at the end of the substep, the scale of the stored energy. */
static inline double fx_new_work(const fx_model *m)
{
    const fx_substep *s = &m->substep;
    return fabs(fx_dot(s->new_force, m->state.motion.x, FX_DYNAMIC) + fx_dot(s->new_force, s->move, FX_DYNAMIC));
}

/* Sets the allowed errors, relative to the recent peaks and the values at the end of the substep. */
static inline void fx_allow(fx_model *m, double relative)
{
    const fx_motion *past = &m->state.motion;
    fx_substep *s = &m->substep;
    double work = fx_larger(past->peak_work, fx_new_work(m)), flux = 0;
    double noise = 1e-13 * (s->rate * fx_largest(past->x, FX_PORTS) + fx_largest(s->end, FX_PORTS));
    for (int k = 0; k < FX_PORTS; k++) {
        double scale = fx_larger(fx_larger(past->peak[k], fabs(fx_current_for(m, k, s->new_force, s->end))), s->least_scale[k]);
        s->weights[k] = 1 / (relative * scale + noise * m->admittance[k * FX_PORTS + k]);
        work += s->least_scale[k] * s->least_scale[k] * m->inductance[k];
        double linkage = fabs(past->x[k]) + fabs(s->move[k]) + s->least_scale[k] * m->inductance[k];
        flux += linkage * linkage / m->inductance[k];
    }
    relative = fx_larger(relative, 1e-10);
    s->work_weight = 1 / (relative * relative * work + 1e-300);
    s->flux_weight = 1 / (relative * relative * flux + 1e-300);
}

/* Returns the size, in allowed errors, of an error of the state with the given square in the energy norm. The flux
 * linkages count by themselves too: beside the energy of saturation, they would go unseen. */
static inline double fx_state_size(const fx_model *m, const double *state, double work)
{
    double flux = 0;
    for (int k = 0; k < FX_PORTS; k++) flux += state[k] * state[k] / m->inductance[k];
    return sqrt(fx_larger(flux * m->substep.flux_weight, fabs(work) * m->substep.work_weight));
}

/* Returns that size, or else that of the currents' error that an error in the move makes, if it is larger. */
static inline double fx_measure(const fx_model *m, const double *move, const double *state, double work)
{
    const fx_substep *s = &m->substep;
    double size = fx_state_size(m, state, work);
    for (int k = 0; k < FX_PORTS; k++) /* a size that is NaN stays so */
        size = fx_larger(fabs(s->rate * fx_dot(move, m->admittance + k * FX_PORTS, FX_PORTS)) * s->weights[k], size);
    return size;
}

/* Sets known to that of M dx/dt over the stages: f(gamma h) - (1 - gamma) F(0) - gamma F(h) - W first. */
static inline void fx_second_difference(fx_model *m, double start, double h)
{
    fx_substep *s = &m->substep;
    for (int i = 0; i < FX_DYNAMIC; i++)
        s->known[i] = s->source[i] + (start + FX_GAMMA * h) * s->source_slope[i] - (1 - FX_GAMMA) * m->state.motion.force[i] -
                      FX_GAMMA * s->new_force[i] - s->first_rate[i];
}

/* Returns by how many allowed errors the currents' correction differs from the last one's extrapolation. */
static inline double fx_extrapolation_error(fx_model *m, const double *correction, double scale)
{
    fx_substep *s = &m->substep;
    double largest = 0;
    for (int k = 0; k < FX_PORTS; k++) {
        /* It is in proportion to scale on a stiff port, and grows with h^2 beyond that on a slow one. */
        double change = fx_dot(correction, m->from_force + k * FX_PORTS, FX_PORTS), last = scale * m->state.motion.last_curvature[k];
        double stiff = change - last, slow = change - last * s->step_ratio * s->step_ratio, size = fabs(change) * s->weights[k];
        double distance = stiff * slow < 0 ? 0 : fx_smaller(fabs(stiff), fabs(slow)) * s->weights[k];
        /* After growth that range is wide. Let a substep of the same size look before growing again. */
        if (s->step_ratio > 1.2) distance = fx_larger(distance, 1.5);
        s->new_curvature[k] = change / scale;
        largest = fx_larger(largest, s->step_ratio > 0 ? fx_smaller(size, distance) : size);
    }
    return largest;
}

/* With d for the change of the remainder N = F - J x, d - r (the last d) is span h^2 times N's second derivative. */
static inline double fx_span(const fx_substep *s) { return s->step_ratio != 0 ? (1 + 1 / s->step_ratio) / 2 : 0.5; }
static inline double fx_curvature_share(const fx_substep *s) { return s->step_ratio != 0 ? -FX_GAMMA / (2 * FX_BETA) / fx_span(s) : 0; }

/* Corrects both stages, now that the end shows the curvature of the remainder F - J x, so that even an open port's
 * voltage is of second order. Leaves in known what that adds to the force. */
static inline void fx_correct(fx_model *m, double start, double h)
{
    const fx_motion *past = &m->state.motion;
    fx_substep *s = &m->substep;
    const double share = fx_curvature_share(s);
    /* The first stage's force was too small by J defect + known, and (W + J)^-1 J = I - (W + J)^-1 W. */
    double *defect = s->first, *known = s->known, *shift = s->correction;
    /* defect = first - gamma move - share (move - r last_move) */
    for (int i = 0; i < FX_DYNAMIC; i++) defect[i] -= FX_GAMMA * s->move[i] + share * (s->move[i] - s->step_ratio * past->last_move[i]);
    fx_mul_w(m, s->product, defect);
    fx_second_difference(m, start, h);
    for (int i = 0; i < FX_DYNAMIC; i++)
        known[i] = share * (s->new_force[i] - past->force[i] - s->step_ratio * past->last_force[i]) - known[i] - s->product[i];
    fx_solve(m, shift, known);
    fx_add_scaled(defect, 1, shift, FX_DYNAMIC);
    fx_mul_w(m, known, defect);
    fx_solve(m, shift, known);
    fx_add_scaled(s->move, -FX_BETA, shift, FX_WIDTH);
    fx_mul_w(m, s->product, shift);
    for (int i = 0; i < FX_DYNAMIC; i++) {
        s->first_rate[i] -= known[i];
        known[i] = FX_BETA * (s->product[i] - known[i]);
        s->new_force[i] += known[i];
    }
}

/* Returns the error of the correction just made, in allowed errors. */
static inline double fx_corrector_error(fx_model *m, double h)
{
    const double span = fx_span(&m->substep), share = fx_curvature_share(&m->substep);
    const double *known = m->substep.known, *shift = m->substep.correction;
    double size = FX_BETA * fx_state_size(m, shift, fx_dot(known, shift, FX_DYNAMIC) / FX_BETA);
    /* What a long history adds to the currents' correction is put right by it, so a wide span counts for less. */
    return 0.3 * fx_larger(fx_extrapolation_error(m, known, (FX_GAMMA + share) * span * h) / fx_larger(fabs(span), 1), size);
}

/* This turns the second difference of M dx/dt over the stages into the local error. */
#define FX_ERROR_CONSTANT (0.138 / (FX_GAMMA * FX_GAMMA * (1 - FX_GAMMA)))

/* Returns the method's own error in allowed errors, after so many later substeps have damped it, and sets relies_on_damping if it
 * passes only for that. Trial holds the second difference after (W + J)^-1. Once more through that makes it right for stiff modes. */
static inline double fx_filter(fx_model *m, int later, int *relies_on_damping)
{
    double *known = m->substep.known, *raw = m->substep.trial, *filtered = m->substep.actual, previous = DBL_MAX;
    for (int pass = 0;; pass++) {
        fx_mul_w(m, known, raw);
        fx_solve(m, filtered, known);
        /* J filtered = W (raw - filtered) */
        fx_add_scaled(raw, -1, filtered, FX_DYNAMIC);
        fx_mul_w(m, known, raw);
        double size = FX_ERROR_CONSTANT * fx_measure(m, raw, filtered, fx_dot(known, filtered, FX_DYNAMIC));
        /* Near h = 2.4 tau the method removes a mode altogether, of which the device keeps a tenth. */
        if (pass > 0 && size < previous / 10) size = previous / 10;
        if (size < 0.02 || size > 0.9 * previous || pass >= later) return size;
        previous = size;
        *relies_on_damping |= size > 1;
        /* A substep multiplies an error by (1 + beta) P^2 - beta P, with P = (W + J)^-1 W. */
        fx_mul_w(m, known, filtered);
        fx_solve(m, raw, known);
        for (int i = 0; i < FX_DYNAMIC; i++) raw[i] = (1 + FX_BETA) * raw[i] - FX_BETA * filtered[i];
    }
}

/* Corrects a substep, and returns its error. */
static inline double fx_estimate(fx_model *m, double start, double h, int later, int *relies_on_damping)
{
    fx_correct(m, start, h);
    double corrector_error = fx_corrector_error(m, h);
    fx_second_difference(m, start, h);
    fx_solve(m, m->substep.trial, m->substep.known);
    return fx_larger(corrector_error, fx_filter(m, later, relies_on_damping));
}
