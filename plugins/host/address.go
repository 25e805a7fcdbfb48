package host

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"strings"
)

var (
	schemePattern    = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]*):.`)
	referencePattern = regexp.MustCompile(`\$\{(file:[^}]+|[A-Za-z_][A-Za-z0-9_]*)\}`)
)

// address is a backend's URL with its ${...} references unresolved. Any part of
// a malformed URL may be a password, so no error here quotes one.
type address struct {
	scheme     string
	template   string
	references []reference
	// hasIsolation says that the parameter isolate is the host's and not the plugin's, and isolate is its value.
	hasIsolation, isolate bool
}

// reference is a ${VAR} or a ${file:PATH} at template[start:end].
type reference struct {
	start, end int
	// escape is set in the user, the password and the query, where the value is
	// data. Elsewhere it may supply the URL's own punctuation, as in host:port.
	escape bool
}

func parseAddress(template string) (address, error) {
	a := address{template: template}
	// Digits are valid in every part of a URL, so they can stand in for references.
	masked := referencePattern.ReplaceAllStringFunc(template, func(s string) string { return strings.Repeat("0", len(s)) })
	if strings.Contains(masked, "${") {
		return a, errors.New("the URL has a ${ that starts neither ${VAR} nor ${file:PATH}")
	}
	parts := splitURL(masked)
	for _, at := range referencePattern.FindAllStringIndex(template, -1) {
		escape := parts.authority <= at[0] && at[0] < parts.host || at[0] >= parts.query
		a.references = append(a.references, reference{start: at[0], end: at[1], escape: escape})
	}
	if len(a.references) > 0 && a.references[0].start == 0 {
		// The scheme, and so the plugin, is known only from the value.
		var err error
		if masked, err = a.expand(); err != nil {
			return a, err
		}
	}

	match := schemePattern.FindStringSubmatch(masked)
	if match == nil {
		return a, errors.New("the URL must look like mysql://user:password@host:port/db, postgres://user:password@host:port/db, sqlite:PATH or files:DIR")
	}
	if a.scheme = strings.ToLower(match[1]); a.scheme == "postgresql" {
		a.scheme = "postgres"
	}
	return a, checkForm(a.scheme, masked)
}

func checkForm(scheme, rawURL string) error {
	parts := splitURL(rawURL)
	switch {
	case scheme == "sqlite", scheme == "files":
		return nil
	case parts.authority == 0 && (scheme == "mysql" || scheme == "postgres"):
		return fmt.Errorf("the URL must look like %s://user:password@host:port/db", scheme)
	case parts.authority == parts.path:
		return nil
	}
	// An @ after the host is the sign of a password that was cut at a / or a ?.
	if _, err := url.Parse(rawURL); err != nil || strings.ContainsAny(rawURL[parts.path:], "@#") {
		return errors.New("the URL is malformed: check its port, and percent-encode any of @ / ? # % in the password and after the host, or give the password as ${VAR}")
	}
	return nil
}

// resolve returns the URL as its plugin is to see it now.
func (a address) resolve() (string, error) {
	url, err := a.expand()
	if a.hasIsolation {
		url, _ = cutIsolation(a.scheme, url)
	}
	return url, err
}

// expand returns the URL with the present values of its references.
func (a address) expand() (string, error) {
	if len(a.references) == 0 {
		return a.template, nil
	}
	var out strings.Builder
	done := 0
	for _, r := range a.references {
		value, err := lookUp(a.template[r.start+len("${") : r.end-len("}")])
		if err != nil {
			return "", err
		}
		if r.escape {
			value = strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
		}
		out.WriteString(a.template[done:r.start])
		out.WriteString(value)
		done = r.end
	}
	out.WriteString(a.template[done:])
	return out.String(), nil
}

func lookUp(name string) (string, error) {
	if path, ok := strings.CutPrefix(name, "file:"); ok {
		content, err := os.ReadFile(path)
		if err != nil {
			return "", fmt.Errorf("resolving the URL: %w", err)
		}
		return strings.TrimRight(string(content), "\r\n"), nil
	}
	value, ok := os.LookupEnv(name)
	if !ok {
		return "", fmt.Errorf("resolving the URL: the variable %s is not set", name)
	}
	return value, nil
}

// urlParts has the offsets at which the parts of scheme://user:password@host/path?query start.
type urlParts struct{ authority, host, path, query int }

// splitURL finds the parts of a URL. One without "//" is all path.
func splitURL(s string) urlParts {
	p := urlParts{query: len(s)}
	scheme, rest, _ := strings.Cut(s, ":")
	if !strings.HasPrefix(rest, "//") {
		return p
	}
	p.authority, p.path = len(scheme)+len("://"), len(s)
	if i := strings.IndexAny(s[p.authority:], "/?#"); i >= 0 {
		p.path = p.authority + i
	}
	p.host = p.authority + strings.LastIndexByte(s[p.authority:p.path], '@') + 1
	if i := strings.IndexByte(s[p.path:], '?'); i >= 0 {
		p.query = p.path + i + 1
	}
	return p
}
