package locks

import (
	"math/bits"
	"os"
	"strconv"
	"sync/atomic"
	"unsafe"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

const (
	slotBits  = 16
	maxSerial = 1<<(64-slotBits-4) - 1

	leastEntries = 1 << 14
)

// request says what an owner holds and awaits of one key. From the top it has the
// owner's serial, its slot, and the two modes. It is void once the slot has another serial.
type request uint64

const (
	// unused ends a search, and withdrawn does not.
	unused    request = 0
	withdrawn request = 1
)

func newRequest(serial uint64, slot uint32) request {
	return request((serial<<slotBits | uint64(slot)) << 4)
}

func (r request) serial() uint64 { return uint64(r) >> (slotBits + 4) }
func (r request) slot() uint32   { return uint32(r>>4) & (maxOwners - 1) }
func (r request) held() Mode     { return Mode(r >> 2 & 3) }
func (r request) wanted() Mode   { return Mode(r & 3) }

func (r request) with(held, wanted Mode) request {
	if held == None && wanted == None {
		return withdrawn
	}
	return r&^15 | request(held)<<2 | request(wanted)
}

type entry struct {
	key  Key
	word atomic.Uint64
}

func (e *entry) request() request { return request(e.word.Load()) }
func (e *entry) set(r request)    { e.word.Store(uint64(r)) }

// table is a hash table of requests with linear probing, in a file of its own.
// Void entries are used again, and dropped when the table is rebuilt in the next file.
type table struct {
	id      uint64
	mapping []byte
	// filled counts the entries that are not unused.
	filled  *int
	entries []entry
}

const (
	tableHeader = int(unsafe.Sizeof(0))
	entryBytes  = int(unsafe.Sizeof(entry{}))
)

func mapTable(file *os.File, id uint64, size int) (table, error) {
	mapping, err := osfile.Map(file, size, true)
	if err != nil {
		return table{}, err
	}
	entries := unsafe.Slice((*entry)(unsafe.Pointer(&mapping[tableHeader])), (size-tableHeader)/entryBytes)
	return table{id: id, mapping: mapping, filled: (*int)(unsafe.Pointer(&mapping[0])), entries: entries}, nil
}

func (t *table) close() { osfile.Unmap(t.mapping) }

// home keeps the order of keys, so that a rebuild writes in sequence.
func (t *table) home(key Key) int {
	i, _ := bits.Mul64(key[0], uint64(len(t.entries)))
	return int(i)
}

func (t *table) next(i int) int { return (i + 1) & (len(t.entries) - 1) }

func (t *table) fill(vacant *entry, key Key, r request) {
	if vacant.request() == unused {
		*t.filled++
	}
	vacant.key = key
	vacant.set(r)
}

func (m *Manager) tablePath(id uint64) string { return m.path("table-" + strconv.FormatUint(id%2, 10)) }

func (m *Manager) valid(r request) bool {
	return r.serial() != 0 && m.slot(r.slot()).serial.Load() == r.serial()
}

// find returns the requests for a key, which are good until the next call, and the place for another.
func (m *Manager) find(key Key) (found []*entry, vacant *entry) {
	m.found = m.found[:0]
	for i := m.table.home(key); ; i = m.table.next(i) {
		e := &m.table.entries[i]
		r := e.request()
		switch {
		case e.key == key && m.valid(r):
			m.found = append(m.found, e)
		case vacant == nil && !m.valid(r):
			vacant = e
		}
		if r == unused {
			return m.found, vacant
		}
	}
}

// follow maps the table that another process has built.
func (m *Manager) follow() error {
	id := m.shared.table.Load()
	file, err := os.OpenFile(m.tablePath(id), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	next, err := mapTable(file, id, int(info.Size()))
	if err == nil {
		m.table.close()
		m.table = next
	}
	return err
}

// makeRoom comes before each fill.
func (m *Manager) makeRoom() error {
	if *m.table.filled < len(m.table.entries)/8*5 {
		return nil
	}
	return m.rebuild()
}

// rebuild copies the valid entries to a table that they fill to a third at most.
func (m *Manager) rebuild() error {
	old, valid := m.table, 0
	for i := range old.entries {
		if m.valid(old.entries[i].request()) {
			valid++
		}
	}
	id, size := old.id+1, tableHeader+entryBytes*max(leastEntries, 1<<bits.Len(uint(3*valid)))
	_ = os.Remove(m.tablePath(id)) // a process that died here may have left it
	file, err := os.OpenFile(m.tablePath(id), os.O_RDWR|os.O_CREATE|os.O_EXCL, m.config.Mode)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := osfile.Zero(file, 0, size); err != nil {
		return err
	}
	next, err := mapTable(file, id, size)
	if err != nil {
		return err
	}
	for i := range old.entries {
		if e := &old.entries[i]; m.valid(e.request()) {
			at := next.home(e.key)
			for next.entries[at].request() != unused {
				at = next.next(at)
			}
			next.fill(&next.entries[at], e.key, e.request())
		}
	}
	m.shared.table.Store(id)
	m.table = next
	old.close()
	_ = os.Remove(m.tablePath(old.id)) // or else the next rebuild does
	return nil
}
