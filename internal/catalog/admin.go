package catalog

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/headgate-db/headgate/plugins/host"
)

// What adding a node and attaching a database share.

// OnConflict says what adding a name that exists does.
type OnConflict bool

// The choices.
const (
	Refuse  OnConflict = false
	Replace OnConflict = true
)

var builtInScheme = regexp.MustCompile(`(?i)^(mysql|postgres|postgresql|sqlite|files):`)

// checkURL returns a URL that means the same in any working directory, and whether it names a file.
func (c *Catalog) checkURL(url string) (checked string, isFile bool, err error) {
	// Only a gateway knows its plugins and the values of references.
	if c.membership.Load() != nil || builtInScheme.MatchString(url) || !strings.Contains(url, ":") && !strings.HasPrefix(url, "${") {
		plugin, err := host.New(url, c.cfg.Plugins)
		if err != nil {
			return "", false, err
		}
		defer plugin.Close()
	}
	scheme, path, _ := strings.Cut(url, ":")
	scheme = strings.ToLower(scheme)
	isFile = scheme == "sqlite" || scheme == "files"
	if !isFile || strings.HasPrefix(path, "${") {
		return url, isFile, nil
	}
	path, err = filepath.Abs(strings.TrimPrefix(path, "//"))
	return scheme + ":" + path, true, err
}

// store returns the form in which a URL is kept: the present one if that says the same.
func (c *Catalog) store(s *Snapshot, url, present string) (string, error) {
	if opened, err := c.Unseal(present); err == nil && opened == url {
		url = present
	}
	return s.seal(url)
}

func wrap(err *error, doing string) {
	if *err != nil {
		*err = fmt.Errorf("%s: %w", doing, *err)
	}
}
