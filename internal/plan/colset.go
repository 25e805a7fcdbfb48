package plan

import (
	"iter"
	"math/bits"
	"slices"
)

// ColSet is a set of columns. The zero value is empty. Only Add changes a set.
type ColSet struct{ words []uint64 }

// SetOf returns the set of cols.
func SetOf(cols ...*Column) ColSet {
	var s ColSet
	for _, c := range cols {
		s.Add(c.ID)
	}
	return s
}

// Refs returns the columns that the expressions read.
func Refs(exprs ...Expr) ColSet {
	var s ColSet
	for _, e := range exprs {
		EachColumn(e, func(c *Column) { s.Add(c.ID) })
	}
	return s
}

// EachColumn calls visit for every column reference in e.
func EachColumn(e Expr, visit func(*Column)) {
	switch e := e.(type) {
	case *Column:
		visit(e)
	case *Call:
		for _, arg := range e.Args {
			EachColumn(arg, visit)
		}
	}
}

// Add puts a column in the set, and perhaps in copies of it.
func (s *ColSet) Add(id ColumnID) {
	for len(s.words) <= int(id>>6) {
		s.words = append(s.words, 0)
	}
	s.words[id>>6] |= 1 << (id & 63)
}

// Has reports whether the column is in the set.
func (s ColSet) Has(id ColumnID) bool { return s.word(int(id>>6))&(1<<(id&63)) != 0 }

func (s ColSet) word(i int) uint64 {
	if i < len(s.words) {
		return s.words[i]
	}
	return 0
}

// All gives the set's columns in the order of their IDs.
func (s ColSet) All() iter.Seq[ColumnID] {
	return func(yield func(ColumnID) bool) {
		for i, w := range s.words {
			for ; w != 0; w &= w - 1 {
				if !yield(ColumnID(i<<6 + bits.TrailingZeros64(w))) {
					return
				}
			}
		}
	}
}

// Empty reports whether the set has no column.
func (s ColSet) Empty() bool { return s.SubsetOf(ColSet{}) }

// Union returns the columns that are in either set.
func (s ColSet) Union(other ColSet) ColSet {
	words := make([]uint64, max(len(s.words), len(other.words)))
	for i := range words {
		words[i] = s.word(i) | other.word(i)
	}
	return ColSet{words}
}

// Minus returns the columns of s that are not in other.
func (s ColSet) Minus(other ColSet) ColSet {
	words := slices.Clone(s.words)
	for i := range words {
		words[i] &^= other.word(i)
	}
	return ColSet{words}
}

// Intersects reports whether the sets share a column.
func (s ColSet) Intersects(other ColSet) bool {
	for i, w := range s.words {
		if w&other.word(i) != 0 {
			return true
		}
	}
	return false
}

// SubsetOf reports whether other has every column of s.
func (s ColSet) SubsetOf(other ColSet) bool {
	for i, w := range s.words {
		if w&^other.word(i) != 0 {
			return false
		}
	}
	return true
}
