/* ---- A step, in substeps under error control or at a fixed cost. ---- */

/* The number of evaluations after which a substep is tried again, smaller. */
#define FX_NEWTON_BUDGET 30
/* So many last substeps of a step keep their size, so that the next step can use the same inverse. */
#define FX_STEADY_COUNT 8
#define FX_NO_SOLUTION "the nonlinear model has no finite solution for these inputs"

/* Takes up the inputs of a step. */
static inline void fx_begin_step(fx_model *m, double h)
{
    const fx_drive *drive = &m->state.drive;
    double voltage = 1e-9 * fx_largest(fx_voltage_range, FX_PORTS) + 1e-30;
    for (int k = 0; k < FX_PORTS; k++)
        voltage = fx_larger(voltage, fx_larger(fabs(drive->input[k]), fabs(drive->input[k] + h * drive->slope[k])));
    for (int k = 0; k < FX_PORTS; k++) {
        const double *row = m->admittance + k * FX_PORTS;
        m->substep.source[k] = fx_dot(drive->input, row, FX_PORTS);
        m->substep.source_slope[k] = fx_dot(drive->slope, row, FX_PORTS);
        /* A thousandth of the current that the inputs could drive in this step. */
        m->substep.least_scale[k] = 1e-3 * voltage * fx_smaller(row[k], h / m->inductance[k]);
    }
}

/* Solves one substep, and leaves the state as it is. */
static inline int fx_attempt(fx_model *m, double start, double h, int budget)
{
    FX_LOSSY(return fx_attempt_lossy(m, start, h, budget);)
    fx_prepare(m, FX_GAMMA * h);
    fx_predict(m, start, h);
    fx_imply_force(m);
    fx_allow(m, m->state.tolerance);
    int converged = fx_newton(m, budget);
    fx_imply_force(m);
    return converged;
}

/* Makes the substep's end the state. */
static inline void fx_accept(fx_model *m, double h)
{
    /* A peak fades over about a thousand substeps. Flush keeps a decaying state out of the slow subnormal numbers. */
    const double fade = 0.999, flush = 1e-60;
    const fx_substep *s = &m->substep;
    fx_motion *now = &m->state.motion;
    m->substeps++;
    now->last_size = now->history_span = h;
    now->settled_for = h / FX_MOST_STEP_RATIO;
    now->peak_work = fx_larger(fade * now->peak_work, fx_new_work(m));
    for (int i = 0; i < FX_WIDTH; i++) now->x[i] = now->x[i] + s->move[i] + flush - flush;
    fx_copy(now->last_move, s->move, FX_WIDTH);
    FX_LOSSY(fx_accept_lossy(m);)
    for (int i = 0; i < FX_DYNAMIC; i++) {
        now->last_force[i] = s->new_force[i] - now->force[i];
        now->force[i] = s->new_force[i] + flush - flush;
    }
    fx_copy(now->last_curvature, s->new_curvature, FX_PORTS);
    for (int k = 0; k < FX_PORTS; k++)
        now->peak[k] = fx_larger(fx_larger(fade * now->peak[k], fabs(fx_current_for(m, k, now->force, s->end))), s->least_scale[k]);
}

/* Takes a rejected attempt as the predictor's history, because the past misleads after an input has jumped. */
static inline void fx_restart_history(fx_model *m, double h)
{
    fx_motion *now = &m->state.motion;
    now->history_span = -h;
    for (int i = 0; i < FX_WIDTH; i++) now->last_move[i] = -m->substep.move[i];
    for (int i = 0; i < FX_DYNAMIC; i++) now->last_force[i] = now->force[i] - m->substep.new_force[i];
}

/* Returns the next size after a substep of h with an error of the given size, which is NaN if it failed. */
static inline double fx_adapt(double next_size, double h, double size, int relies_on_damping)
{
    if (size != size) return h / 8;
    if (size > 1) return h * fx_larger(0.8 / cbrt(size), 0.1);
    if (size >= 0.3) return h; /* a small change is not worth a new inverse */
    /* An error that later substeps damp rises steeply with the size, so feel the way. */
    if (relies_on_damping) return fx_smaller(fx_larger(next_size, h) * 1.03, 2 * h);
    return size > 0.004 ? h * 0.8 / cbrt(size) : fx_larger(next_size, 5 * h);
}

/* Finishes the last substep's Newton iteration before a much shorter one, in which what is left would show as a
 * spike in an open port's voltage. */
static inline void fx_settle(fx_model *m, double h)
{
    fx_substep *s = &m->substep;
    fx_motion *now = &m->state.motion;
    now->settled_for = h / (FX_MOST_STEP_RATIO * FX_MOST_STEP_RATIO);
    now->unchecked_size = 0;
#if FX_SITES > 0
    fx_resume_losses(&m->losses, &now->cells, now->x, s->rate = 1 / (FX_GAMMA * now->last_size));
#else
    fx_prepare(m, FX_GAMMA * now->last_size);
#endif
    fx_copy(s->target, now->force, FX_DYNAMIC);
    fx_copy(s->new_force, now->force, FX_DYNAMIC);
    fx_copy(s->end, m->state.drive.input, FX_PORTS);
    fx_clear(s->move, FX_WIDTH);
    fx_allow(m, m->state.tolerance * now->settled_for / now->last_size);
    if (fx_newton(m, FX_NEWTON_BUDGET)) {
        fx_imply_force(m);
        fx_add_scaled(now->x, 1, s->move, FX_WIDTH);
        fx_copy(now->force, s->new_force, FX_DYNAMIC);
        FX_LOSSY(fx_finish_losses(&m->losses, s->move); fx_accept_losses(&m->losses, &now->cells);)
    }
}

static inline int fx_step_controlled(fx_model *m, double total)
{
    fx_motion *now = &m->state.motion;
    double start = 0, worst = 0;
    int relies_on_damping = 0;
    for (long attempts = 0; attempts < 200000; attempts++) {
        /* Equal substeps to the end, so that the inverse serves them all. */
        double count = now->next_size > 0 ? ceil((total - start) / now->next_size * (1 - 1e-6)) : 1;
        double h = (total - start) / count, size = NAN;
        if (h < now->settled_for) fx_settle(m, h);
        if (fx_attempt(m, start, h, FX_NEWTON_BUDGET)) {
            int later = (int)fx_smaller(count - 1, FX_STEADY_COUNT);
#if FX_SITES > 0
            size = fx_estimate_lossy(m, start, h, later, &relies_on_damping);
#else
            size = fx_estimate(m, start, h, later, &relies_on_damping);
#endif
        }
        worst = fx_larger(worst, size);
        if (!(size <= 1) || count == 1 || count > FX_STEADY_COUNT) {
            now->next_size = fx_adapt(now->next_size, h, worst, relies_on_damping);
            worst = relies_on_damping = 0;
        }
        /* A core's loss makes the current jump with the voltage, which from rest no substep is short enough to follow. */
        if (size <= 1 || (start == 0 && h < 1e-24 && size <= DBL_MAX)) {
            fx_accept(m, h);
            if (count == 1) return 1;
            start += h;
        } else if (h < 1e-24) {
            return 0;
        } else if (size != size) {
            fx_rebuild(m);
        } else if (start > 0 && m->substep.step_ratio > 1.3) {
            now->next_size = fx_larger(now->next_size, h / sqrt(m->substep.step_ratio)); /* only the growth was too fast */
        } else if ((start == 0 || m->substep.step_ratio <= 0) && now->next_size < h / 2) {
            fx_restart_history(m, h);
        }
    }
    return 0;
}

/* Does a share of the work of keeping the inverse fresh, so that Newton's method seldom has to do it all at once. */
static inline void fx_maintain(fx_model *m)
{
    fx_motion *now = &m->state.motion;
    if (now->cursor >= FX_RENEWED_TILES || now->cursor < 0) {
        now->cursor = now->repeats = 0;
        if (now->pending) fx_invert(m);
        return;
    }
    for (int renewed = 0; now->cursor < FX_RENEWED_TILES && renewed < 12; now->cursor++)
        renewed += 2 + fx_renew_tile(m, now->cursor, FX_STALE_TANGENT);
}

static inline int fx_step_fixed(fx_model *m, double total, int count)
{
    double h = total / count;
    for (int k = 0; k < count; k++) {
        unsigned long evaluations = m->evaluations;
        int converged = fx_attempt(m, k * h, h, m->state.fixed_iterations);
        if (!converged)
            m->unconverged++;
        else if (FX_SITES == 0)
            fx_correct(m, k * h, h);
        if (!fx_all_finite(m->substep.residual, FX_WIDTH) || !fx_all_finite(m->substep.move, FX_WIDTH)) return 0;
        fx_accept(m, h);
        if (m->evaluations - evaluations <= 2) fx_maintain(m);
        FX_LOSSY(if (!converged) m->state.motion.history_span = 0;)
    }
    return 1;
}

static inline void fx_try_step_plain(fx_model *m, double h, int *solved)
{
    int count = m->state.fixed_substeps;
    m->undo = m->state.motion;
    fx_begin_step(m, h);
    *solved = count > 0 ? fx_step_fixed(m, h, count) : fx_step_controlled(m, h);
}
FX_STEP_KERNEL(fx_try_step, (fx_model * m, double h, int *solved), (m, h, solved))

static inline const char *fx_integrate(fx_model *m, double h)
{
    int solved;
    fx_try_step(m, h, &solved);
    if (solved) return NULL;
    m->state.motion = m->undo;
    fx_rebuild(m);
    return FX_NO_SOLUTION;
}
