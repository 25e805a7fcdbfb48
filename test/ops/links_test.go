package ops

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	fenced      = regexp.MustCompile("(?ms)^```.*?^```")
	link        = regexp.MustCompile(`\]\(([^):\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// archived is what make dist puts beside the program.
var archived = []string{"README.md", "CHANGELOG.md", "docs", "etc", "deploy"}

func prose(t *testing.T, page string) string {
	t.Helper()
	return fenced.ReplaceAllString(readFile(t, page), "")
}

// anchors returns the names that GitHub gives to the headings of a page.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, match := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestLinksOfTheManual(t *testing.T) {
	t.Parallel()
	repository := os.DirFS("../..")
	pages, err := fs.Glob(repository, "docs/*.md")
	must(t, err)
	readme := readFile(t, "README.md")
	for _, page := range append(pages, "README.md", "CHANGELOG.md") {
		if page != "README.md" && !strings.Contains(readme, "]("+page+") |") {
			t.Errorf("the README's table lacks %s", page)
		}
		for _, match := range link.FindAllStringSubmatch(prose(t, page), -1) {
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			if _, err := fs.Stat(repository, target); err != nil || anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s: the link to %s leads nowhere", page, match[1])
			}
			// A plugin's author has the source.
			if top, _, _ := strings.Cut(target, "/"); !slices.Contains(archived, top) && page != "docs/plugins.md" {
				t.Errorf("%s: a release's archive lacks %s", page, target)
			}
		}
	}
}
