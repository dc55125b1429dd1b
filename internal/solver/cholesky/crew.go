package cholesky

import (
	"sync"
	"sync/atomic"
)

// crew runs one job on several workers, without allocating.
type crew struct {
	workers []*worker
	job     func(*worker)
	helpers []func()
	running sync.WaitGroup
	next    atomic.Int64
}

func (c *crew) hire(w *worker) {
	c.workers = append(c.workers, w)
	c.helpers = append(c.helpers, func() {
		c.job(w)
		c.running.Done()
	})
}

func (c *crew) run(workers int, job func(*worker)) {
	c.job = job
	c.next.Store(0)
	c.running.Add(workers - 1)
	for _, helper := range c.helpers[1:workers] {
		go helper()
	}
	job(c.workers[0])
	c.running.Wait()
}

// claim hands out 0, 1, 2, … during a job.
func (c *crew) claim() int { return int(c.next.Add(1) - 1) }
