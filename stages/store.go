package stages

import "context"

// A Store keeps intermediate results that several runs share, such as a surface's table of distances. A result is
// identified by its kind and by a digest of everything that it depends on.
type Store interface {
	// Load returns nil if it has no such result.
	Load(kind, digest string) []byte
	// Save may drop the result.
	Save(kind, digest string, data []byte)
}

type storeKey struct{}

// WithStore returns a context whose stages use store.
func WithStore(ctx context.Context, store Store) context.Context {
	return context.WithValue(ctx, storeKey{}, store)
}

// GetStore returns the context's store, or nil.
func GetStore(ctx context.Context) Store {
	store, _ := ctx.Value(storeKey{}).(Store)
	return store
}
