package catalog

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
)

// SchemaJob is the journal of a statement that changes managed tables on their
// nodes. It locks their names. Whoever finds it without a live owner takes it
// over and brings the nodes in line with the catalog, which has either Before or After.
type SchemaJob struct {
	ID int64 `json:"id"`
	// Owner is a Gateway.ID.
	Owner  string             `json:"owner"`
	Before []*schema.TableDef `json:"before,omitempty"`
	After  []*schema.TableDef `json:"after,omitempty"`
	// Copies is the storage ID of a table of Before that the job copies while it is in use, or zero.
	Copies int64 `json:"copies,omitempty"`
	// AllowsCells lets the grids of Before gain cells. It is set while the job may wait for transactions, which may need one.
	AllowsCells bool `json:"allows_cells,omitempty"`
	// KeyMap, unless nil, is a table that the copy needs, and that goes with the job.
	KeyMap *schema.TableDef `json:"key_map,omitempty"`
	// Draining asks gateways to hold back, for a moment, the transactions that have not used the tables yet.
	Draining bool `json:"draining,omitempty"`
}

// NewParts returns what the job needs on nodes.
func (j *SchemaJob) NewParts() []*schema.TableDef {
	if j.KeyMap == nil {
		return schema.Parts(j.After...)
	}
	return append(schema.Parts(j.After...), j.KeyMap)
}

// Parts returns that, and what they had before.
func (j *SchemaJob) Parts() []*schema.TableDef {
	return append(j.NewParts(), schema.Parts(j.Before...)...)
}

// IsCompatible reports whether the job changes each of its tables in place, and compatibly.
func (j *SchemaJob) IsCompatible() bool {
	return slices.EqualFunc(j.After, j.Before, (*schema.TableDef).Continues)
}

// ChangesColumns reports whether it is compatible, and adds or drops a column.
func (j *SchemaJob) ChangesColumns() bool {
	return j.IsCompatible() && !slices.EqualFunc(j.After, j.Before, (*schema.TableDef).HasColumnsOf)
}

// Successor returns the table that has the Storage of a definition, under whatever name, or nil.
func (s *Snapshot) Successor(def *schema.TableDef) *schema.TableDef {
	if t := s.Tables[def.Name]; t != nil && t.Storage == def.Storage {
		return t
	}
	for _, t := range s.Tables {
		if t.Storage == def.Storage {
			return t
		}
	}
	return nil
}

// JobOn returns the schema job that has a name locked, or nil.
func (s *Snapshot) JobOn(n schema.Name) *SchemaJob {
	for _, job := range s.SchemaJobs {
		if slices.ContainsFunc(slices.Concat(job.Before, job.After), func(t *schema.TableDef) bool { return t.Name == n }) {
			return job
		}
	}
	return nil
}

// HasJobOn reports whether a schema job has a table, or a move some chunks of its group.
func (s *Snapshot) HasJobOn(def *schema.TableDef) bool {
	for _, m := range s.Moves {
		if m.Group == def.Group {
			return true
		}
	}
	return s.JobOn(def.Whole().Name) != nil
}

// Move is the journal of some of a group's chunks on their way from one node
// to another. It keeps schema jobs and other moves off them. Whoever finds it
// without a live owner takes it over and brings the two nodes in line with the
// partition map, which has the chunks on one or the other.
type Move struct {
	ID int64 `json:"id"`
	// Owner is a Gateway.ID.
	Owner  string `json:"owner"`
	Group  int64  `json:"group"`
	Chunks []int  `json:"chunks"`
	// A replicated group keeps its copy on From, unless To is empty: that drops the copy.
	From string `json:"from"`
	To   string `json:"to,omitempty"`
}
