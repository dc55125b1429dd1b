package reduce

import (
	"context"

	"fluxport/reduce/internal/saturating"
)

// RunJob carries out one of the training runs that [Training].Farm is given,
// on any machine that sees the file's folder.
func RunJob(ctx context.Context, jobFile string) error { return saturating.RunJob(ctx, jobFile) }
