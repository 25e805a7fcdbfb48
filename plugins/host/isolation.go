package host

import (
	"errors"
	"slices"
	"strings"
)

// readIsolation decides, once, where the plugin runs.
func (a *address) readIsolation() error {
	url, err := a.expand()
	if err != nil {
		url = a.template // a reference may get its value later
	}
	_, values := cutIsolation(a.scheme, url)
	a.hasIsolation = true
	switch {
	case len(values) == 0:
		return nil
	case len(values) > 1 || values[0] != "true" && values[0] != "false":
		return errors.New("the URL's parameter isolate must be given once, as isolate=true or isolate=false")
	case values[0] == "false" && a.scheme == "files":
		return errors.New("the files plugin always runs in a process of its own; remove isolate=false from the URL")
	}
	a.isolate = values[0] == "true"
	return nil
}

// cutIsolation returns a URL without the parameter isolate, and the values that it had.
func cutIsolation(scheme, url string) (_ string, values []string) {
	at := strings.IndexByte(url, '?')
	if scheme == "sqlite" || scheme == "files" {
		at = strings.LastIndexByte(url, '?') // the name of a file may have others
	}
	if at < 0 {
		return url, nil
	}
	kept := slices.DeleteFunc(strings.Split(url[at+1:], "&"), func(pair string) bool {
		name, value, _ := strings.Cut(pair, "=")
		if name == "isolate" {
			values = append(values, value)
		}
		return name == "isolate"
	})
	if len(kept) == 0 {
		return url[:at], values
	}
	return url[:at+1] + strings.Join(kept, "&"), values
}
