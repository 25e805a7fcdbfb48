// Package compiled keeps a connection's statements compiled, and runs them through
// SQLite's own interface. The driver allocates for each value and each run, which
// costs as much as finding or storing a row. It imports nothing of Headgate.
package compiled

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"unsafe"

	"modernc.org/libc"
	sqlite3 "modernc.org/sqlite/lib"
)

// These bound what a Cache keeps.
const (
	maxStatements  = 128
	maxSQLBytes    = 32 << 10
	maxBufferBytes = 1 << 10
)

// Error is a failure that SQLite has reported. It is worded as the driver's are.
type Error struct {
	code int
	text string
}

func (e *Error) Error() string { return e.text }

// Code returns the extended result code.
func (e *Error) Code() int { return e.code }

// Cache has the statements of one connection, with which it must be used by one goroutine at a time.
type Cache struct {
	tls        *libc.TLS
	db         uintptr
	statements map[string]*Statement
	sqlBytes   int
}

type buffer struct {
	address uintptr
	size    int
}

// NewCache returns a cache for a sqlite3*. It must be closed before that is.
func NewCache(db uintptr) *Cache {
	return &Cache{tls: libc.NewTLS(), db: db, statements: map[string]*Statement{}}
}

// Close frees the statements.
func (c *Cache) Close() {
	c.clear()
	c.tls.Close()
}

func (c *Cache) clear() {
	for _, s := range c.statements {
		s.free()
	}
	clear(c.statements)
	c.sqlBytes = 0
}

// LastRowID returns the rowid of the row that the connection last inserted.
func (c *Cache) LastRowID() int64 { return sqlite3.Xsqlite3_last_insert_rowid(c.tls, c.db) }

// State is how far a connection's transaction has come.
type State int32

// The states of one that has used the file.
const (
	Reading State = sqlite3.SQLITE_TXN_READ
	Writing State = sqlite3.SQLITE_TXN_WRITE
)

// State returns the connection's.
func (c *Cache) State() State { return State(sqlite3.Xsqlite3_txn_state(c.tls, c.db, 0)) }

func (c *Cache) failure(code int32) error {
	text := libc.GoString(sqlite3.Xsqlite3_errstr(c.tls, code))
	if detail := libc.GoString(sqlite3.Xsqlite3_errmsg(c.tls, c.db)); detail != text {
		text += ": " + detail
	}
	return &Error{code: int(code), text: fmt.Sprintf("%s (%d)", text, code)}
}

// Statement is a compiled statement. Before each run, all its parameters must be bound.
// They count from 0, and a value for one that the statement does not use is ignored.
type Statement struct {
	cache  *Cache
	tls    *libc.TLS
	sql    string
	handle uintptr
	used   []bool
	// buffers has, for each parameter, memory from which SQLite reads its bytes.
	buffers []buffer
	// bindCode is the first failure to bind, which the run reports.
	bindCode int32
	// copied says that SQLite holds a copy of a large value.
	copied bool
	row    []driver.Value
}

// Prepare returns the one statement in a text, whose parameters are all numbered
// or none. It is good until the next call, which must not come while it runs.
func (c *Cache) Prepare(sql string) (*Statement, error) {
	if s := c.statements[sql]; s != nil {
		return s, nil
	}
	if len(c.statements) >= maxStatements || c.sqlBytes > maxSQLBytes {
		c.clear()
	}
	s, err := c.compile(sql)
	if err == nil {
		c.keep(s)
	}
	return s, err
}

// Borrow is Prepare for use while other statements run. The statement is the caller's until Return.
func (c *Cache) Borrow(sql string) (*Statement, error) {
	s := c.statements[sql]
	if s == nil {
		return c.compile(sql)
	}
	delete(c.statements, sql)
	c.sqlBytes -= len(sql)
	return s, nil
}

// Return ends the run and the use of a borrowed statement.
func (s *Statement) Return() {
	s.reset()
	if s.cache.statements[s.sql] == nil {
		s.cache.keep(s)
	} else {
		s.free()
	}
}

func (c *Cache) keep(s *Statement) { c.statements[s.sql], c.sqlBytes = s, c.sqlBytes+len(s.sql) }

func (c *Cache) compile(sql string) (*Statement, error) {
	text, err := libc.CString(sql)
	if err != nil {
		return nil, err
	}
	defer libc.Xfree(c.tls, text)
	const pointerBytes = int(unsafe.Sizeof(uintptr(0)))
	out := c.tls.Alloc(pointerBytes)
	defer c.tls.Free(pointerBytes)
	if code := sqlite3.Xsqlite3_prepare_v2(c.tls, c.db, text, -1, out, 0); code != sqlite3.SQLITE_OK {
		return nil, c.failure(code)
	}
	s := &Statement{cache: c, tls: c.tls, sql: sql, handle: libc.AtomicLoadPUintptr(out)}
	parameters := int(sqlite3.Xsqlite3_bind_parameter_count(c.tls, s.handle))
	s.used, s.buffers = make([]bool, parameters), make([]buffer, parameters)
	for i := range s.used {
		s.used[i] = sqlite3.Xsqlite3_bind_parameter_name(c.tls, s.handle, int32(i+1)) != 0
	}
	if !slices.Contains(s.used, true) {
		s.used = slices.Repeat([]bool{true}, parameters)
	}
	return s, nil
}

func (s *Statement) free() {
	sqlite3.Xsqlite3_finalize(s.tls, s.handle)
	for _, b := range s.buffers {
		libc.Xfree(s.tls, b.address)
	}
}

func (s *Statement) uses(i int) bool { return i < len(s.used) && s.used[i] }

func (s *Statement) bound(code int32) {
	if s.bindCode == sqlite3.SQLITE_OK {
		s.bindCode = code
	}
}

// BindNull binds NULL.
func (s *Statement) BindNull(i int) {
	if s.uses(i) {
		s.bound(sqlite3.Xsqlite3_bind_null(s.tls, s.handle, int32(i+1)))
	}
}

// BindInteger binds an integer.
func (s *Statement) BindInteger(i int, v int64) {
	if s.uses(i) {
		s.bound(sqlite3.Xsqlite3_bind_int64(s.tls, s.handle, int32(i+1), v))
	}
}

// BindReal binds a double.
func (s *Statement) BindReal(i int, v float64) {
	if s.uses(i) {
		s.bound(sqlite3.Xsqlite3_bind_double(s.tls, s.handle, int32(i+1), v))
	}
}

// BindBytes binds a copy of a blob, or of UTF-8.
func (s *Statement) BindBytes(i int, v []byte, text bool) {
	if !s.uses(i) {
		return
	}
	address, lifetime := uintptr(0), sqlite3.SQLITE_STATIC
	if len(v) <= maxBufferBytes {
		address = s.buffer(i, len(v))
	} else {
		address, lifetime, s.copied = libc.Xmalloc(s.tls, libc.Tsize_t(len(v))), transient, true
		defer libc.Xfree(s.tls, address)
	}
	if address == 0 {
		s.bound(sqlite3.SQLITE_NOMEM)
		return
	}
	copy(libc.GoBytes(address, len(v)), v)
	if text {
		s.bound(sqlite3.Xsqlite3_bind_text64(s.tls, s.handle, int32(i+1), address, uint64(len(v)), lifetime, sqlite3.SQLITE_UTF8))
	} else {
		s.bound(sqlite3.Xsqlite3_bind_blob64(s.tls, s.handle, int32(i+1), address, uint64(len(v)), lifetime))
	}
}

// transient is SQLITE_TRANSIENT, with which SQLite makes its own copy.
const transient = ^uintptr(0)

// buffer returns zero if there is no memory.
func (s *Statement) buffer(i, size int) uintptr {
	b := &s.buffers[i]
	if b.address == 0 || b.size < size {
		libc.Xfree(s.tls, b.address)
		b.size = max(2*size, 32)
		b.address = libc.Xmalloc(s.tls, libc.Tsize_t(b.size))
	}
	return b.address
}

// Bind binds values that are each nil, an int64, a float64, a string or a []byte.
func (s *Statement) Bind(values []driver.Value) {
	for i, v := range values[:min(len(values), len(s.used))] {
		switch v := v.(type) {
		case int64:
			s.BindInteger(i, v)
		case float64:
			s.BindReal(i, v)
		case string:
			s.BindBytes(i, []byte(v), true)
		case []byte:
			s.BindBytes(i, v, false)
		default:
			s.BindNull(i)
		}
	}
}

// Exec runs the statement, and returns the number of rows that the connection's last write changed.
func (s *Statement) Exec() (changed int64, _ error) {
	if err := s.Query(func([]driver.Value) error { return nil }); err != nil {
		return 0, err
	}
	return sqlite3.Xsqlite3_changes64(s.tls, s.cache.db), nil
}

// Query gives each row to a function until that fails. It may keep the values but not the slice, and must run no statement.
func (s *Statement) Query(visit func(row []driver.Value) error) error {
	defer s.reset()
	for {
		if more, err := s.Step(); !more {
			return err
		}
		s.row = s.row[:0]
		for i := range int(sqlite3.Xsqlite3_column_count(s.tls, s.handle)) {
			s.row = append(s.row, s.Column(i))
		}
		if err := visit(s.row); err != nil {
			return err
		}
	}
}

// Step goes to the next row, if there is one.
func (s *Statement) Step() (more bool, _ error) {
	code := s.bindCode
	if code == sqlite3.SQLITE_OK {
		code = sqlite3.Xsqlite3_step(s.tls, s.handle)
	}
	if code != sqlite3.SQLITE_ROW && code != sqlite3.SQLITE_DONE {
		return false, s.cache.failure(code)
	}
	return code == sqlite3.SQLITE_ROW, nil
}

func (s *Statement) reset() {
	sqlite3.Xsqlite3_reset(s.tls, s.handle)
	if s.copied {
		sqlite3.Xsqlite3_clear_bindings(s.tls, s.handle)
	}
	clear(s.row)
	s.bindCode, s.copied = sqlite3.SQLITE_OK, false
}

// Column returns a value of the present row.
func (s *Statement) Column(position int) driver.Value {
	i := int32(position)
	bytes := func(address uintptr) []byte {
		return libc.GoBytes(address, int(sqlite3.Xsqlite3_column_bytes(s.tls, s.handle, i)))
	}
	switch sqlite3.Xsqlite3_column_type(s.tls, s.handle, i) {
	case sqlite3.SQLITE_INTEGER:
		return sqlite3.Xsqlite3_column_int64(s.tls, s.handle, i)
	case sqlite3.SQLITE_FLOAT:
		return sqlite3.Xsqlite3_column_double(s.tls, s.handle, i)
	case sqlite3.SQLITE_TEXT:
		return string(bytes(sqlite3.Xsqlite3_column_text(s.tls, s.handle, i)))
	case sqlite3.SQLITE_BLOB:
		return append([]byte{}, bytes(sqlite3.Xsqlite3_column_blob(s.tls, s.handle, i))...)
	default:
		return nil
	}
}
