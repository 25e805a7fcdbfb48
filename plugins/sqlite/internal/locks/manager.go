// Package locks is a manager of shared and exclusive locks for the processes of
// one host. It grants them in order of arrival, finds deadlocks, and frees those
// of a process that has died. It imports nothing of Headgate.
//
// Its state is in files that every process maps, under one mutex, which is an
// flock. A process may be killed while it has that, so each change takes effect
// with the store of a single word. Nothing is synced: the first process to open
// the folder starts afresh.
package locks

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

const (
	ownersFile    = "owners"
	processPrefix = "process-"

	maxOwners    = 1 << slotBits
	maxNameBytes = 48
)

// Config describes the locks that a group of processes share.
type Config struct {
	// Folder exists, and is the manager's alone.
	Folder string
	// Mode is given to its files.
	Mode os.FileMode
	// Prepared reports whether the owner of that name still needs its locks, though no process has it.
	Prepared func(name string) bool
	// Recover is called by the first process, to give each such owner its locks again.
	Recover func(hold func(name string, locks []Lock) error) error
}

// shared is the content of ownersFile, which ends after the slots that have been used.
type shared struct {
	// signals is what a process with waiters sleeps on.
	signals   atomic.Uint32
	usedSlots uint32
	// table says which file has the hash table.
	table           atomic.Uint64
	version, deaths atomic.Uint64
	serial, ticket  uint64
	slots           [maxOwners]slot
}

// slot describes an owner.
type slot struct {
	// serial is zero if the slot is free. Changing it releases all of the owner's locks.
	serial atomic.Uint64
	// process is zero for a prepared owner that has been left.
	process   uint32
	nameBytes atomic.Uint32
	name      [maxNameBytes]byte
	// awaited says that some slot's blocker may be this one.
	awaited bool

	// The rest describes a wait.
	waiting, victim bool
	mode            Mode
	key             Key
	ticket, weight  uint64
	// blocker is the slot whose next release is worth another attempt.
	blocker  uint32
	signaled atomic.Bool
}

func (s *slot) preparedAs() string { return string(s.name[:s.nameBytes.Load()]) }

func (s *slot) setName(name string) { s.nameBytes.Store(uint32(copy(s.name[:], name))) }

// Manager is one process's access to the locks. It is used concurrently.
type Manager struct {
	config  Config
	file    *os.File
	mapping []byte
	shared  *shared
	// alive is the file of this process's number, locked for as long as it lives.
	process uint32
	alive   *os.File

	// mu is taken before the flock on file, which does not keep goroutines apart.
	mu    sync.Mutex
	table table
	// found is the buffer of find.
	found []*entry
	// waiters has this process's, by slot.
	waiters  map[uint32]*Owner
	watching bool
	watcher  sync.WaitGroup
}

// Open joins the processes that use a folder.
func Open(config Config) (*Manager, error) {
	m := &Manager{config: config, waiters: map[uint32]*Owner{}}
	if err := m.join(); err != nil {
		m.Close()
		return nil, fmt.Errorf("opening the locks in %s: %w", config.Folder, err)
	}
	return m, nil
}

func (m *Manager) path(name string) string { return filepath.Join(m.config.Folder, name) }

func (m *Manager) processPath(process uint32) string {
	return m.path(processPrefix + strconv.Itoa(int(process)))
}

// join takes a number last, so that a process which dies while it starts afresh is never taken to have finished.
func (m *Manager) join() (err error) {
	if m.file, err = os.OpenFile(m.path(ownersFile), os.O_RDWR|os.O_CREATE, m.config.Mode); err != nil {
		return err
	}
	if m.mapping, err = osfile.Map(m.file, int(unsafe.Sizeof(shared{})), true); err != nil {
		return err
	}
	m.shared = (*shared)(unsafe.Pointer(&m.mapping[0]))
	if err := osfile.Lock(m.file, syscall.LOCK_EX); err != nil {
		return err
	}
	defer osfile.Unlock(m.file)
	if err := m.resetIfAlone(); err != nil {
		return err
	}
	process := uint32(1)
	for m.running(process) {
		process++
	}
	m.bury(process)
	m.alive, err = osfile.OpenLocked(m.processPath(process), os.O_CREATE, syscall.LOCK_EX)
	m.process = process
	return err
}

func (m *Manager) resetIfAlone() error {
	files, err := os.ReadDir(m.config.Folder)
	if err != nil {
		return err
	}
	for _, f := range files {
		if strings.HasPrefix(f.Name(), processPrefix) && osfile.IsLocked(m.path(f.Name())) {
			return nil
		}
	}
	for _, f := range files {
		if f.Name() != ownersFile {
			err = errors.Join(err, os.Remove(m.path(f.Name())))
		}
	}
	if err := errors.Join(err, osfile.Zero(m.file, 0, int(unsafe.Offsetof(m.shared.slots))), m.rebuild()); err != nil {
		return err
	}
	return m.config.Recover(func(name string, locks []Lock) error {
		owner, err := m.occupy()
		if err != nil {
			return err
		}
		m.slot(owner.slot()).setName(name)
		// Two may hold one key, if the earlier had committed and only its record has survived.
		for _, l := range locks {
			if err := m.makeRoom(); err != nil {
				return err
			}
			_, vacant := m.find(l.Key)
			m.table.fill(vacant, l.Key, owner.with(l.Mode, None))
		}
		return nil
	})
}

// Close must follow the end of all this process's owners.
func (m *Manager) Close() {
	if m.alive != nil {
		wake(&m.shared.signals)
		m.watcher.Wait()
		_ = m.alive.Close()
	}
	m.table.close()
	osfile.Unmap(m.mapping)
	_ = m.file.Close()
}

// Version changes whenever an owner that may have committed a change lets go of its
// locks. So what was read at the version at which it is locked is still current.
func (m *Manager) Version() uint64 { return m.shared.version.Load() }

// Deaths changes whenever the owners of a dead process are found.
func (m *Manager) Deaths() uint64 { return m.shared.deaths.Load() }

// Resolved releases the locks of a prepared owner that no longer needs them.
// If that is left undone, whoever wants one of them does it.
func (m *Manager) Resolved(name string) error {
	if err := m.enter(); err != nil {
		return err
	}
	defer m.leave()
	m.reapNamed(name)
	return nil
}

func (m *Manager) enter() error {
	m.mu.Lock()
	err := osfile.Lock(m.file, syscall.LOCK_EX)
	if err == nil && m.table.id != m.shared.table.Load() {
		err = m.follow()
	}
	if err != nil {
		m.leave()
	}
	return err
}

// insist is enter for one whose requests would otherwise block others for good. It waits out a lack of memory or descriptors.
func (m *Manager) insist() {
	for m.enter() != nil {
		time.Sleep(recheckPause)
	}
}

func (m *Manager) leave() {
	osfile.Unlock(m.file)
	m.mu.Unlock()
}

// The remaining methods need the mutex.

func (m *Manager) slot(i uint32) *slot { return &m.shared.slots[i] }

// occupy gives a new owner a slot.
func (m *Manager) occupy() (request, error) {
	var i uint32
	for i < m.shared.usedSlots && m.slot(i).serial.Load() != 0 {
		i++
	}
	if i == maxOwners {
		return 0, fmt.Errorf("more than %d transactions hold locks", maxOwners)
	}
	if i == m.shared.usedSlots {
		size := int(unsafe.Sizeof(slot{}))
		if err := osfile.Zero(m.file, int(unsafe.Offsetof(m.shared.slots))+int(i)*size, size); err != nil {
			return 0, err
		}
		m.shared.usedSlots++
	}
	m.shared.serial = m.shared.serial%maxSerial + 1
	s := m.slot(i)
	*s = slot{process: m.process}
	s.serial.Store(m.shared.serial)
	return newRequest(m.shared.serial, i), nil
}

// free releases all of an owner's locks.
func (m *Manager) free(i uint32, changed bool) {
	if changed {
		m.shared.version.Add(1)
	}
	m.slot(i).serial.Store(0)
	m.signalBlocked(i)
}

func (m *Manager) running(process uint32) bool {
	return process == m.process || osfile.IsLocked(m.processPath(process))
}

// reap frees a slot if its owner is gone, and reports whether it is free.
func (m *Manager) reap(i uint32) bool {
	s := m.slot(i)
	switch {
	case s.process == 0:
		m.abandon(i)
	case !m.running(s.process):
		m.bury(s.process)
	}
	return s.serial.Load() == 0
}

func (m *Manager) reapNamed(name string) {
	for i := range m.shared.usedSlots {
		if s := m.slot(i); s.serial.Load() != 0 && s.preparedAs() == name {
			m.reap(i)
		}
	}
}

// bury abandons the owners of a dead process.
func (m *Manager) bury(process uint32) {
	for i := range m.shared.usedSlots {
		if s := m.slot(i); s.serial.Load() != 0 && s.process == process {
			m.shared.deaths.Add(1)
			m.abandon(i)
		}
	}
}

// abandon frees a slot unless its owner is prepared.
func (m *Manager) abandon(i uint32) {
	s := m.slot(i)
	if name := s.preparedAs(); name != "" && m.config.Prepared(name) {
		s.process = 0
	} else {
		m.free(i, true)
	}
}
