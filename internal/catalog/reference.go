package catalog

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
)

func (s *Snapshot) indexReferences() {
	for _, t := range s.Tables {
		for _, key := range t.ForeignKeys {
			s.references[key.Parent] = append(s.references[key.Parent], schema.Reference{Child: t, Key: key})
		}
	}
	for _, list := range s.references {
		slices.SortFunc(list, schema.CompareReferences)
	}
}

// ReferencesTo returns the foreign keys that have a name as their parent's, in the order of schema.CompareReferences.
func (s *Snapshot) ReferencesTo(parent schema.Name) []schema.Reference { return s.references[parent] }

// PendingReferencesTo is ReferencesTo for the tables as the schema jobs under way will leave them, and has no order.
func (s *Snapshot) PendingReferencesTo(parent schema.Name) (references []schema.Reference) {
	for _, job := range s.SchemaJobs {
		for _, t := range job.After {
			for _, key := range t.ForeignKeys {
				if key.Parent == parent {
					references = append(references, schema.Reference{Child: t, Key: key})
				}
			}
		}
	}
	return references
}

// HasJobOnRelative reports whether a job under way brings a parent for a key of a table that
// would dangle, or a key that dangles until the table comes. Neither job could check the key.
func (s *Snapshot) HasJobOnRelative(def *schema.TableDef) bool {
	return s.Tables[def.Name] == nil && len(s.PendingReferencesTo(def.Name)) > 0 ||
		slices.ContainsFunc(def.ForeignKeys, func(key schema.ForeignKey) bool { return s.Tables[key.Parent] == nil && s.JobOn(key.Parent) != nil })
}
