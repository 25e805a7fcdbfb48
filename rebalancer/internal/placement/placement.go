// Package placement decides which node gets which chunk. Its methods are pure
// functions: the same problem always has the same answer. It imports catalog
// and schema for their names of things, and does no I/O.
package placement

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// Chunk is what is known of a chunk.
type Chunk struct {
	// Width is the chunk's extent in the key space, in any unit. It is above zero.
	Width             float64
	Rows, Bytes, Hits int64
}

// Weight returns the chunk's size by a measure. Each count is raised by one, so
// that empty chunks are spread by their number.
func (c Chunk) Weight(by catalog.Measure) float64 {
	switch by {
	case catalog.Width:
		return c.Width
	case catalog.Bytes:
		return float64(c.Bytes + 1)
	case catalog.Load:
		return float64(c.Hits + 1)
	default:
		return float64(c.Rows + 1)
	}
}

// Problem is a partition map and the nodes that it is to be spread over.
type Problem struct {
	// Chunks are in the order of their keys, or of a grid's numbers, and Owners is parallel to them.
	Chunks []Chunk
	Owners []string
	// Nodes are those that may hold chunks afterwards. There is at least one.
	Nodes []string
	// Spare is how many of Nodes are to be left empty. The method chooses which; a Ruler takes the last.
	Spare int
	By    catalog.Measure
	// Recut is set for a Cutter, and for no other method.
	Recut *Recut
	// Grid is set for a Ruler, and for no other method.
	Grid *Grid
}

// Method is a way to place chunks.
type Method interface {
	// Place returns an owner for each chunk, or for each new chunk if the method is a Cutter.
	Place(Problem) ([]string, error)
}

// Default is the name of the method that fits every table.
const Default = "balanced"

var (
	keyed   = []schema.Chunking{schema.ByHash, schema.ByRange}
	methods = []struct {
		name string
		Method
		fits []schema.Chunking
	}{
		{Default, balanced{}, []schema.Chunking{schema.ByHash, schema.ByRange, schema.Whole, schema.Replicated}},
		{"naive", naive{}, keyed},
		{"chunk", aligned{}, keyed},
		{"tree", tree{}, keyed},
		{"hash", extendible{}, []schema.Chunking{schema.ByHash}},
	}
)

// Names lists the methods.
func Names() []string {
	var names []string
	for _, name := range slices.Concat(Fitting(schema.ByHash), Fitting(schema.ByGrid)) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// Fitting lists the methods that fit a chunking.
func Fitting(chunking schema.Chunking) (names []string) {
	for name := range fitting(chunking) {
		names = append(names, name)
	}
	return names
}

func fitting(chunking schema.Chunking) iter.Seq2[string, Method] {
	return func(yield func(string, Method) bool) {
		for _, m := range methods {
			if slices.Contains(m.fits, chunking) && !yield(m.name, m.Method) {
				return
			}
		}
		for _, r := range rulers {
			if chunking == schema.ByGrid && !yield(r.name, r) {
				return
			}
		}
	}
}

// CheckName refuses a name that no method has.
func CheckName(name string) error {
	if !slices.Contains(Names(), name) {
		return fmt.Errorf("there is no method %q; choose from %s", name, strings.Join(Names(), ", "))
	}
	return nil
}

// Lookup returns the method with a name, if it fits a chunking.
func Lookup(name string, chunking schema.Chunking) (Method, error) {
	for own, method := range fitting(chunking) {
		if own == name {
			return method, nil
		}
	}
	return nil, cmp.Or(CheckName(name), fmt.Errorf("the method %s does not fit %s chunking; choose from %s", name, chunking, strings.Join(Fitting(chunking), ", ")))
}

// holders returns how many nodes get chunks: as many as are wanted, if the chunks go round.
func (p Problem) holders() int { return min(len(p.Nodes)-p.Spare, len(p.Chunks)) }

// cumulative returns the weight before each chunk, and last the total.
func (p Problem) cumulative() []float64 {
	sums := make([]float64, len(p.Chunks)+1)
	for i, c := range p.Chunks {
		sums[i+1] = sums[i] + c.Weight(p.By)
	}
	return sums
}
