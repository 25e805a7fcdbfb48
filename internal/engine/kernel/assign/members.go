package assign

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// toMembers stores an ENUM or a SET, given by name or by number, in its declared spelling.
func (c *Converter) toMembers() types.Type {
	store := c.storeEnum
	if c.Type.Kind == sdk.Set {
		store = c.storeSet
	}
	switch {
	case isWhole(c.from):
		c.store = func(i int) { store(i, uint64(c.in.Ints[i]), true) }
		return c.from
	case !c.readsText():
		c.store = func(i int) { store(i, uint64(truncate(c.in.Floats[i])), true) }
		return types.Double
	}

	collation, via := c.Type.Collation, c.stringSource()
	positions := make(map[string]int, len(*c.Type.Members))
	for i, member := range *c.Type.Members {
		positions[string(collation.AppendKey(nil, []byte(member)))] = i
	}
	find := func(name []byte) (int, bool) {
		c.scratch = collation.AppendKey(c.scratch[:0], name)
		position, ok := positions[string(c.scratch)]
		return position, ok && collation.Holds(name) && len(c.trimmed(name)) == len(name)
	}
	c.store = func(i int) {
		text := c.in.BytesAt(i)
		if via.Collation == types.Binary && collation != types.Binary {
			// MySQL's newest collations stop comparing at a malformed character.
			if decoded, malformed := c.wellFormed(text, true); len(malformed) == 0 || len(decoded) > 0 && strings.Contains(collation.Name(), "_0900_a") {
				text = decoded
			}
		}
		if c.Type.Kind == sdk.Set {
			bits, ok := c.bitsOf(text, find)
			c.storeSet(i, bits, ok)
			return
		}
		position, ok := find(c.trimmed(text))
		// The empty string that stands for an error passes from one ENUM column to another.
		copiesEmpty := len(c.trimmed(text)) == 0 && c.source.Type.Kind == sdk.Enum && c.source.Route >= Selected
		switch {
		case copiesEmpty && (!ok || !c.source.Type.HasEmptyMember()):
			c.storeBadEnum()
		case ok:
			c.storeEnum(i, uint64(position)+1, true)
		default:
			c.storeWrittenIndex(i, c.trimmed(text))
		}
	}
	return via
}

// trimmed takes the spaces off the end of a member's name, unless it is bytes.
func (c *Converter) trimmed(name []byte) []byte {
	if c.Type.Collation == types.Binary {
		return name
	}
	return bytes.TrimRight(name, " ")
}

// storeWrittenIndex stores text that names no member of an ENUM, and may be the index of one.
func (c *Converter) storeWrittenIndex(i int, text []byte) {
	index, ok := writtenNumber(text, len("65535"))
	if ok && index == 0 {
		c.storeBadEnum()
		return
	}
	c.storeEnum(i, index, ok)
}

// bitsOf returns the members that a SET's text names or numbers, and whether all are known.
func (c *Converter) bitsOf(text []byte, find func([]byte) (int, bool)) (bits uint64, ok bool) {
	if len(text) == 0 {
		return 0, true
	}
	ok = true
	for name := range bytes.SplitSeq(c.trimmed(text), []byte{','}) {
		position, known := find(name)
		ok = ok && known
		if known {
			bits |= 1 << position
		}
	}
	if bits != 0 {
		return bits, ok
	}
	bits, ok = writtenNumber(text, len("+18446744073709551615"))
	if ok && bits>>len(*c.Type.Members) == 0 {
		return bits, true
	}
	return 0, false
}

// writtenNumber reads text of at most some length that is an integer and nothing else. A negative one wraps around.
func writtenNumber(text []byte, longest int) (uint64, bool) {
	integer, rest := numeral.CutInteger(text)
	number, err := strconv.ParseUint(string(numeral.Unsigned(integer)), 10, 64)
	if err == nil && integer[0] == '-' {
		number = -number
	}
	return number, err == nil && len(rest) == 0 && len(text) <= longest
}

func (c *Converter) storeEnum(i int, index uint64, ok bool) {
	if members := *c.Type.Members; ok && index >= 1 && index <= uint64(len(members)) {
		c.out.Data = append(c.out.Data, members[index-1]...)
		c.out.EndString()
		return
	}
	c.truncated(i)
	c.storeZero()
}

// storeBadEnum stores the empty string that stands for an error. An ENUM is stored
// by name, so a member that is empty too would be read in its place.
func (c *Converter) storeBadEnum() {
	if c.Type.HasEmptyMember() {
		c.failure = sqlerr.Unsupported("storing a bad value in an ENUM that has an empty member")
	}
	c.out.EndString()
}

func (c *Converter) storeSet(i int, bits uint64, ok bool) {
	members, start := *c.Type.Members, len(c.out.Data)
	if !ok || bits>>len(members) != 0 {
		c.truncated(i)
	}
	for position, member := range members {
		if bits>>position&1 == 0 {
			continue
		}
		if len(c.out.Data) > start {
			c.out.Data = append(c.out.Data, ',')
		}
		c.out.Data = append(c.out.Data, member...)
	}
	c.out.EndString()
}
