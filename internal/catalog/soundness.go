package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

// Anyone can write to etcd, so each record is checked before it enters a
// snapshot. The rest of Headgate relies on what is checked here.

// validName leaves the length out: a counted repeat of these classes takes megabytes in every process.
var validName = regexp.MustCompile(`^[\p{L}\p{N}_][\p{L}\p{N}_$-]*$`)

// CheckBackendName refuses a name that neither a node nor an attached database may have.
func CheckBackendName(name string) error { return checkName("a backend", name) }

// checkName does not quote the name, which may be a misplaced URL with its password.
func checkName(what, name string) error {
	if !validName.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return fmt.Errorf("the name of %s must be 1 to 64 letters, digits, _, $ or -, and start with neither $ nor -", what)
	}
	return nil
}

func (c *cluster) addTo(s *Snapshot) error {
	if c.ID == "" || len(c.PublicKey) != keySize {
		return errors.New("it needs an id and a public key")
	}
	s.Cluster, s.cluster = c.ID, c
	return nil
}

func (c *idCounter) addTo(s *Snapshot) error {
	s.lastID = max(s.lastID, c.Last)
	return nil
}

func (g *Gateway) addTo(s *Snapshot) error {
	s.Gateways[g.ID] = g
	return nil
}

func (n *Node) addTo(s *Snapshot) error {
	if err := checkName("a node", n.Name); err != nil {
		return err
	}
	if n.URL == "" {
		return errors.New("it has no url")
	}
	s.Nodes[n.Name] = n
	return nil
}

func addDatabase(d *schema.Database, s *Snapshot) error {
	if _, err := types.LookupCollation(d.Collation); err != nil {
		return err
	}
	if d.Name == "" || schema.IsReserved(d.Name) {
		return errors.New("the name is reserved")
	}
	s.Databases[d.Name] = d
	return nil
}

func (a *Attachment) addTo(s *Snapshot) error {
	switch err := checkName("an attached database", a.Name); {
	case err != nil:
		return err
	case schema.IsReserved(a.Name):
		return errors.New("the name is reserved")
	case s.Databases[a.Name] != nil:
		return errors.New("a managed database has the name")
	case a.URL == "":
		return errors.New("it has no url")
	}
	s.Attachments[a.Name] = a
	return nil
}

// addGroup lets a group name a node that is missing: only the statements that need that node then fail.
func addGroup(g *schema.Group, s *Snapshot) error {
	if err := g.Check(); err != nil {
		return err
	}
	s.Groups[g.ID], s.lastID = g, max(s.lastID, g.ID)
	return nil
}

func addTable(t *schema.TableDef, s *Snapshot) error {
	if t.Outdated != "" {
		return errors.New(t.Outdated)
	}
	if err := checkTable(t, s); err != nil {
		return err
	}
	if s.Databases[t.Database] == nil {
		return errors.New("its database is missing")
	}
	s.Tables[t.Name] = t
	for _, part := range schema.Parts(t) {
		s.lastID = max(s.lastID, part.Storage)
	}
	return nil
}

func checkTable(t *schema.TableDef, s *Snapshot) error {
	if t == nil || t.Storage <= 0 || len(t.Indexes) == 0 {
		return errors.New("a table needs a storage ID and a primary key")
	}
	g := s.Groups[t.Group]
	if g == nil {
		return fmt.Errorf("it has no group: %w", s.whyAbsent(&schema.Group{ID: t.Group}))
	}
	if err := t.Check(g); err != nil {
		return err
	}
	for _, index := range schema.Parts(t)[1:] {
		if err := checkTable(index, s); err != nil {
			return fmt.Errorf("its index %s: %w", index.Indexes[0].Name, err)
		}
	}
	return nil
}

func addView(v *schema.View, s *Snapshot) error {
	if s.Databases[v.Database] == nil || s.Tables[v.Name] != nil {
		return errors.New("its database is missing, or a table has its name")
	}
	s.Views[v.Name] = v
	return nil
}

func (j *SchemaJob) addTo(s *Snapshot) error {
	for _, t := range slices.Concat(j.Before, j.After) {
		if err := checkTable(t, s); err != nil {
			return err
		}
	}
	if j.KeyMap != nil {
		if err := checkTable(j.KeyMap, s); err != nil {
			return err
		}
	}
	s.SchemaJobs[j.ID], s.lastID = j, max(s.lastID, j.ID)
	return nil
}

func (m *Move) addTo(s *Snapshot) error {
	g := s.Groups[m.Group]
	if g == nil || len(m.Chunks) == 0 || m.From == m.To || m.To == "" && g.Chunking != schema.Replicated ||
		slices.ContainsFunc(m.Chunks, func(chunk int) bool { return chunk < 0 || g.Lacks(chunk) }) {
		return errors.New("it needs a group, some of that group's chunks and two nodes")
	}
	s.Moves[m.ID], s.lastID = m, max(s.lastID, m.ID)
	return nil
}
