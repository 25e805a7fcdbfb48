package catalog

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
)

// Keys in etcd. docs/formats.md describes their values.
const (
	rootPrefix = "/headgate/v1/"
	// catalogPrefix holds all that a Snapshot has, and nothing else, so that one comparison covers it.
	catalogPrefix   = rootPrefix + "catalog/"
	decisionsPrefix = rootPrefix + "decisions/"
	waitsPrefix     = rootPrefix + "waits/"
	sequencesPrefix = rootPrefix + "sequences/"
)

// formatVersion is the version field of every value that this release writes, and the newest that it reads.
const formatVersion = 1

// Record is a value of the catalog.
type Record interface {
	// Path is the record's key below catalogPrefix. Its first part is in recordKinds.
	Path() string
}

// recordKind is how the values in one folder are read.
type recordKind struct {
	folder string
	empty  func() Record
	// add puts a record in a snapshot that has those of the kinds before
	// it, unless it is unsound by itself or beside them.
	add func(Record, *Snapshot) error
}

func kindOf[T any, R interface {
	*T
	Record
}](folder string, add func(R, *Snapshot) error) recordKind {
	return recordKind{folder, func() Record { return R(new(T)) }, func(r Record, s *Snapshot) error { return add(r.(R), s) }}
}

// recordKinds lists the kinds, each after those that it refers to.
var recordKinds = []recordKind{
	kindOf("cluster", (*cluster).addTo),
	kindOf("ids", (*idCounter).addTo),
	kindOf("restore", (*Restore).addTo),
	kindOf("strays", (*Stray).addTo),
	kindOf("gateways", (*Gateway).addTo),
	kindOf("workers", (*Worker).addTo),
	kindOf("holders", (*Holders).addTo),
	kindOf("nodes", (*Node).addTo),
	kindOf("databases", addDatabase),
	kindOf("attachments", (*Attachment).addTo),
	kindOf("groups", addGroup),
	kindOf("tables", addTable),
	kindOf("views", addView),
	kindOf("schema-jobs", (*SchemaJob).addTo),
	kindOf("moves", (*Move).addTo),
	kindOf("rebalances", (*Rebalance).addTo),
	kindOf("accounts", (*Account).addTo),
	kindOf("variables", (*Variable).addTo),
}

func (*cluster) Path() string   { return "cluster" }
func (*idCounter) Path() string { return "ids" }

// Path makes it a Record.
func (g *Gateway) Path() string { return schema.Path("gateways", g.ID) }

// Path makes it a Record.
func (n *Node) Path() string { return schema.Path("nodes", n.Name) }

// Path makes it a Record.
func (a *Attachment) Path() string { return schema.Path("attachments", a.Name) }

// Path makes it a Record.
func (j *SchemaJob) Path() string { return schema.Path("schema-jobs", strconv.FormatInt(j.ID, 10)) }

// Path makes it a Record.
func (m *Move) Path() string { return schema.Path("moves", strconv.FormatInt(m.ID, 10)) }

// idCounter is written by every Update, so that its deletions conflict with other Updates too.
type idCounter struct {
	Last int64 `json:"last"`
}

// newerError is the refusal of a value that a later release wrote.
type newerError struct{ version int }

func (e newerError) Error() string {
	return fmt.Sprintf("it has format version %d, and this Headgate knows only up to %d; upgrade Headgate", e.version, formatVersion)
}

// encode returns the JSON of a struct with the version as its first field.
func encode[T any](value T) (string, error) {
	var body strings.Builder
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return "", err
	}
	return fmt.Sprintf(`{"version":%d,%s`, formatVersion, strings.TrimSpace(body.String())[1:]), nil
}

func decode[T any](data []byte, into T) error {
	var head struct {
		Version int `json:"version"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return err
	case head.Version > formatVersion:
		return newerError{head.Version}
	case head.Version < 1:
		return fmt.Errorf("it needs the field \"version\": %d", formatVersion)
	}
	return json.Unmarshal(data, into)
}

// entry is a key of the catalog as it was last read.
type entry struct {
	revision int64
	// kind is a position in recordKinds. Either record or err is set.
	kind   int
	record Record
	err    error
}

func decodeEntry(path string, value []byte, revision int64) entry {
	folder, _, _ := strings.Cut(path, "/")
	for kind, k := range recordKinds {
		if k.folder != folder {
			continue
		}
		record := k.empty()
		err := decode(value, record)
		if err == nil && record.Path() != path {
			err = fmt.Errorf("its value belongs under the key %s", catalogPrefix+record.Path())
		}
		if err != nil {
			return entry{revision: revision, kind: kind, err: err}
		}
		return entry{revision: revision, kind: kind, record: record}
	}
	return entry{revision: revision, err: fmt.Errorf("this Headgate knows no %s", folder)}
}
