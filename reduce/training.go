package reduce

import (
	"context"

	"fluxport/field"
	"fluxport/reduce/internal/saturating"
)

// RunJob carries out one of the training runs that [Training].Farm is given,
// on any machine that sees the file's folder.
func RunJob(ctx context.Context, jobFile string) error { return saturating.RunJob(ctx, jobFile) }

// TrainingRuns returns the runs that follow from a saturating device's ratings
// and band, and the tolerance with which the full model is taken through most of them.
func TrainingRuns(system *field.System, band [2]float64) ([]field.Drive, float64, error) {
	return saturating.TrainingRuns(system, band)
}
