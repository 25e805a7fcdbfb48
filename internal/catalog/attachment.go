package catalog

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Attachment is an attached database.
type Attachment struct {
	Name string `json:"name"`
	// URL has no password in the clear.
	URL      string `json:"url"`
	Writable bool   `json:"writable,omitempty"`
	// CacheSeconds is the time to live of the tables that CacheTables does not name.
	CacheSeconds int64            `json:"cache_seconds,omitempty"`
	CacheTables  map[string]int64 `json:"cache_tables,omitempty"`
}

var writableParameter = regexp.MustCompile(`([?&])writable=([^&]*)(&|$)`)

// CutWritable takes from an attachment's URL the one parameter that is not for its plugin.
func CutWritable(url string) (rest string, writable bool, err error) {
	parts := writableParameter.FindStringSubmatch(url)
	if parts == nil {
		return url, false, nil
	}
	if parts[2] != "true" && parts[2] != "false" {
		return "", false, errors.New("the parameter writable must be true or false")
	}
	return strings.TrimRight(writableParameter.ReplaceAllString(url, "$1"), "?&"), parts[2] == "true", nil
}

// Attach adds a database without connecting to it, so it may be down. The
// URL's parameter writable=true has the effect of the argument.
func (c *Catalog) Attach(ctx context.Context, name, url string, writable bool, existing OnConflict) (err error) {
	if err := checkName("an attached database", name); err != nil {
		return err
	}
	defer wrap(&err, "attaching "+name)
	url, inURL, err := CutWritable(url)
	if err != nil {
		return err
	}
	if url, _, err = c.checkURL(url); err != nil {
		return err
	}
	_, err = c.Update(ctx, func(s *Snapshot, change *Change) (err error) {
		var old Attachment
		if a := s.Attachments[name]; a != nil {
			old = *a
			if existing == Refuse {
				return errors.New("the name is taken")
			}
		}
		a := old
		a.Name, a.Writable = name, writable || inURL
		if a.URL, err = c.store(s, url, old.URL); a.URL != old.URL || a.Writable != old.Writable {
			change.Put(&a)
		}
		return err
	})
	return err
}

// Detach forgets an attached database, and leaves its contents alone.
func (c *Catalog) Detach(ctx context.Context, name string) error {
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		a := &Attachment{Name: name}
		if _, stored := s.entries[a.Path()]; !stored {
			return fmt.Errorf("no database is attached as %q", Redact(name))
		}
		change.Delete(a)
		return nil
	})
	return err
}
