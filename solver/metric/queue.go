package metric

import "math"

// A graphEdge leads to a vertex of a graph. In a queue, its length is the distance from the source, and is not negative.
type graphEdge struct {
	to     int32
	length float32
}

// A queue is a binary heap, ordered by length. Each entry is an integer with the length's bits above the vertex, so that
// choosing a child needs no branch. container/heap would more than double the time of a search.
type queue []uint64

func (q *queue) push(edge graphEdge) {
	key := uint64(math.Float32bits(edge.length))<<32 | uint64(uint32(edge.to))
	*q = append(*q, key)
	q.siftUp(len(*q)-1, key)
}

func (q *queue) siftUp(i int, key uint64) {
	h := *q
	for ; i > 0 && h[(i-1)/2] > key; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = key
}

// pop moves the gap at the root down to a leaf, and then fills it with the last entry.
func (q *queue) pop() graphEdge {
	h, n := *q, len(*q)-1
	top, i := h[0], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		child += int((h[child+1] - h[child]) >> 63)
		h[i] = h[child]
	}
	q.siftUp(i, h[n])
	*q = h[:n]
	return graphEdge{int32(top), math.Float32frombits(uint32(top >> 32))}
}
