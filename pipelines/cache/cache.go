// Package cache stores the datasets that stages return, so that a stage runs
// again only when the build, its options, its input or a file that it reads has
// changed. Any number of goroutines and processes may share one cache.
package cache

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"monge/formats/dataset"
	"monge/formats/warning"
	"monge/stages"
)

// A Cache is a directory of stage results. Its zero value is a disabled cache.
type Cache struct {
	directory string
	maxSize   int64 // bytes
	configErr error // an invalid setting, of which the first run warns

	warnSettings, warnWrite sync.Once
	index                   entryIndex
}

// Open returns the cache that MONGE_CACHE names: a directory, or off. The default
// is monge in the user's cache directory. MONGE_CACHE_SIZE limits its size.
// Nothing is created before a result is stored.
func Open() *Cache {
	directory := os.Getenv("MONGE_CACHE")
	switch directory {
	case "off":
		return &Cache{}
	case "":
		parent, err := os.UserCacheDir()
		if err != nil {
			return &Cache{configErr: fmt.Errorf("nothing is cached, as %w; set MONGE_CACHE to a directory, or to off", err)}
		}
		directory = filepath.Join(parent, "monge")
	}
	if absolute, err := filepath.Abs(directory); err == nil {
		directory = absolute
	}
	limit, err := parseMaxSize(os.Getenv("MONGE_CACHE_SIZE"))
	return &Cache{directory: directory, maxSize: limit, configErr: err}
}

// Directory returns the location of the entries, or "" if the cache is disabled.
func (c *Cache) Directory() string { return c.directory }

// MaxSize returns the limit on the total size of the entries, in bytes.
func (c *Cache) MaxSize() int64 { return c.maxSize }

// Run runs a stage on in, with options in the form that [stages.Stage.Bind] takes, unless
// the cache holds the result. For a chain of stages, Step is faster.
func (c *Cache) Run(ctx context.Context, stage stages.Stage, values map[string]string, in *dataset.Dataset) (out *dataset.Dataset, hit bool, err error) {
	result, hit, err := c.Step(ctx, stage, values, FromDataset(in))
	if err != nil {
		return nil, false, err
	}
	out, err = result.Dataset()
	return out, hit && !result.recomputed, err
}

// Step is Run on handles. A hit reads only the entry's header, so a chain of
// hits loads no dataset until one is requested; if that entry then proves corrupt
// or evicted, the stage runs at that point, under ctx. A first stage ignores in. A
// last stage returns nil and always runs, except for the compute phase of a report.
func (c *Cache) Step(ctx context.Context, stage stages.Stage, values map[string]string, in *Data) (out *Data, hit bool, err error) {
	if compute, write, ok := stage.SplitReport(); ok {
		if in, hit, err = c.Step(ctx, compute, values, in); err == nil {
			_, _, err = c.Step(ctx, write, values, in)
		}
		return nil, hit && err == nil && !in.recomputed, err
	}
	if c.configErr != nil && !stage.Last {
		c.warnSettings.Do(func() { stages.Warn(ctx, warning.New(warning.CacheMisconfigured, "%v", c.configErr)) })
	}
	j := job{cache: c, stage: stage}
	if !stage.First {
		j.in = in
	}
	if j.run, err = stage.Bind(values); err != nil {
		return nil, false, err
	}
	if c.directory == "" || stage.Last {
		d, err := j.compute(ctx)
		return FromDataset(d), false, err
	}
	if j.key, err = newCacheKey(stage, values, j.in); err != nil {
		return nil, false, err
	}
	path := c.getEntryPath(j.key)
	h, err := readHeader(path)
	if err != nil {
		out, err = j.computeAndStore(ctx, isCorrupt(err))
		return out, false, err
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // a read-only cache is still usable
	stages.Warn(ctx, h.Warnings...)
	return &Data{digest: h.Digest, fetch: func(d *Data) error {
		raw, err := readPayload(path, h)
		if err == nil {
			d.raw = raw
			return nil
		}
		j.reported = h.Warnings
		recomputed, err := j.computeAndStore(ctx, isCorrupt(err))
		if err == nil {
			d.digest, d.raw, d.decoded, d.recomputed = recomputed.digest, recomputed.raw, recomputed.decoded, true
		}
		return err
	}}, true, nil
}

// A job is one stage with its options and input.
type job struct {
	cache    *Cache
	stage    stages.Stage
	run      stages.RunFunc
	in       *Data
	key      cacheKey
	reported []warning.Warning // already reported, on a hit whose payload was lost
}

func (j *job) compute(ctx context.Context) (*dataset.Dataset, error) {
	in, err := j.in.Dataset()
	if err != nil {
		return nil, err
	}
	if j.cache.directory != "" {
		ctx = stages.WithStore(ctx, intermediateStore{j.cache})
	}
	out, err := j.run(ctx, in)
	if err == nil && !j.stage.Last {
		err = ctx.Err() // the stage may have returned an incomplete result
	}
	return out, err
}

func (j *job) computeAndStore(ctx context.Context, corrupt bool) (*Data, error) {
	startTime := time.Now()
	if _, err := j.in.Dataset(); err != nil {
		return nil, err
	}
	observer := &recordingObserver{ctx: ctx, reported: j.reported}
	d, err := j.compute(stages.WithObserver(ctx, observer))
	if err != nil {
		return nil, err
	}
	out := FromDataset(d)
	raw, err := out.Bytes()
	if err != nil {
		return nil, err
	}
	// A recomputed input may differ from the one in the lookup key.
	if j.key.Input, err = j.in.Digest(); err != nil {
		return nil, err
	}
	out.digest = hashBytes(raw)
	m := missRecord{Recipe: j.key, Time: startTime, Damaged: corrupt}
	switch {
	case !j.key.coversInputs(d):
		m.Unstored = "it read from a pipe or a device, or from a file that was changing"
	case int64(len(raw)) > j.cache.maxSize:
		m.Unstored = "it is larger than MONGE_CACHE_SIZE"
	default:
		err = j.cache.store(header{Recipe: j.key, Digest: out.digest, Warnings: observer.warnings}, raw)
	}
	if err == nil {
		err = j.cache.recordMiss(m)
	}
	if err != nil {
		j.cache.warnWrite.Do(func() {
			stages.Warn(ctx, warning.New(warning.CacheWriteFailed, "cannot write to the cache in %s: %v; set MONGE_CACHE to another directory, or to off", j.cache.directory, stripPath(err)))
		})
	}
	return out, nil
}

// A recordingObserver records a stage's warnings, and forwards those not yet reported.
type recordingObserver struct {
	ctx      context.Context
	reported []warning.Warning

	mu       sync.Mutex
	warnings []warning.Warning
}

func (l *recordingObserver) Progress(label string, fraction float64) {
	stages.ReportProgress(l.ctx, label, fraction)
}

func (l *recordingObserver) Warning(message string) {
	l.CodedWarning(warning.Warning{Code: warning.Unknown, Message: message})
}

func (l *recordingObserver) CodedWarning(w warning.Warning) {
	if !slices.Contains(l.reported, w) {
		stages.Warn(l.ctx, w)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.warnings = append(l.warnings, w)
}
