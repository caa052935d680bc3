package cache

import (
	"os"
	"time"
)

// An intermediateStore is a [stages.Store] whose results are entries of the cache, with their kind in place of a stage.
type intermediateStore struct{ *Cache }

func newIntermediateKey(kind, digest string) cacheKey {
	return cacheKey{Stage: kind, Build: getBuildID(), Input: digest}
}

func (s intermediateStore) Load(kind, digest string) []byte {
	path := s.getEntryPath(newIntermediateKey(kind, digest))
	h, err := readHeader(path)
	if err != nil {
		return nil
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // a read-only cache is still usable
	data, _ := readPayload(path, h)
	return data
}

func (s intermediateStore) Save(kind, digest string, data []byte) {
	if int64(len(data)) <= s.maxSize {
		_ = s.store(header{Recipe: newIntermediateKey(kind, digest)}, data) // storing the stage's result reports a failure
	}
}
