package config

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// load returns the flags that end up set, or the problems.
func load(t *testing.T, file string, args ...string) string {
	t.Helper()
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.String("data-dir", "data", "")
	flags.Int("nodes", 2, "")
	flags.Bool("tls", false, "")
	flags.Duration("wait", 0, "")
	flags.StringSlice("etcd", []string{"default"}, "")
	flags.StringArray("command", nil, "")
	flags.StringArray("attach", nil, "`NAME=URL`")
	t.Chdir(t.TempDir())
	if err := os.WriteFile("f", []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	var known []*pflag.Flag
	flags.VisitAll(func(f *pflag.Flag) { known = append(known, f) })
	all := func(*pflag.Flag) bool { return true }
	l := NewLoader(flags)
	l.ReadEnvironment(all)
	l.ReadFile("f", known, all)
	if l.Err() != nil {
		return l.Err().Error()
	}
	var set []string
	for _, f := range known {
		if list, ok := f.Value.(pflag.SliceValue); ok && f.Changed {
			set = append(set, fmt.Sprintf("%s=%q", f.Name, list.GetSlice()))
		} else if f.Changed {
			set = append(set, f.Name+"="+f.Value.String())
		}
	}
	return strings.Join(set, " ")
}

func TestFile(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{"", ""},
		{"# nothing\n---\nattach:\n#  a: b\n", ""},
		{"data-dir: 007\nnodes: 0\ntls: Yes\nwait: 90s", "data-dir=007 nodes=0 tls=true wait=1m30s"},
		{"etcd: a:1,b:2\ncommand: a, b", `command=["a, b"] etcd=["a:1" "b:2"]`},
		{"etcd: []\ncommand: [sh, -c, 'a, \"b\"', '']", `command=["sh" "-c" "a, \"b\"" ""] etcd=[]`},
		{"attach:\n  b: &u x://u:${P}@h/d?a=1\n  a: *u", `attach=["b=x://u:${P}@h/d?a=1" "a=x://u:${P}@h/d?a=1"]`},
		{"attach:\n- a=b", `attach=["a=b"]`},
		{"\xef\xbb\xbfnodes: 3\r\ndata-dir: é\r\n", "data-dir=é nodes=3"},
		{"\xff\xfet\x00l\x00s\x00:\x00 \x00o\x00n\x00", "tls=true"},

		{"nodes: 3\ndata-dir: caf\xe9", "f:2: the text is not UTF-8; save the file in that encoding"},
		{"nodes: 3\n---\nnodes: 4", "f:3: a second document starts here; keep the settings in one"},
		{"nodes:3", `f:1: write each setting as "key: value", with a space after the colon`},
		{"attach:\n\ta: b", "f:2: malformed YAML: found character that cannot start any token"},
		{"```yaml\nnodes: 3", "f:1: malformed YAML: found character that cannot start any token"},
		{"data-dir: *s3cret", "f: malformed YAML: a value that starts with * needs quotes"},
		{`data_dir: a
nodes: s3cret
shade: red
tls: maybe
wait: 5
nodes: 1
data-dir: [a, b]
command: {a: b}
attach:
  a:
    url: s3cret
  b: !s3cret x
x://u:s3cret@h: 1`, `f:1: unknown key "data_dir"; did you mean "data-dir"?
f:2: nodes: give a whole number
f:3: unknown key "shade"
f:4: tls: give true or false
f:5: wait: give a time with its unit, such as 500ms, 30s or 5m
f:6: nodes is set on line 2 already
f:7: data-dir: give one value, not several
f:8: command: give a list, with a - before each value
f:11: attach: give one value here
f:12: attach: a value that starts with ! needs quotes
f:13: unknown key; write each setting as "key: value"`},
	} {
		if got := load(t, c.file); got != c.want {
			t.Errorf("%q:\ngot  %s\nwant %s", c.file, got, c.want)
		}
	}
}

func TestFlagsOverrideVariablesOverrideTheFile(t *testing.T) {
	for name, value := range map[string]string{
		"NODES": "4", "DATA_DIR": "[x]", "WAIT": "", "ETCD": "[::1]:1,[::1]:2", "COMMAND": `["a b", c]`, "ATTACH": "a=1",
	} {
		t.Setenv("HEADGATE_"+name, value)
	}
	got := load(t, "nodes: 3\ndata-dir: d\nwait: 1s\netcd: [e]\nattach: {f: 2}", "--nodes=5", "--attach=g=3")
	if want := `attach=["g=3"] command=["a b" "c"] data-dir=[x] etcd=["[::1]:1" "[::1]:2"] nodes=5 wait=1s`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if _, left := os.LookupEnv("HEADGATE_NODES"); left {
		t.Error("a child process would inherit a setting")
	}
}

func TestBadVariablesAreReportedWithTheFile(t *testing.T) {
	t.Setenv("HEADGATE_NODES", "many")
	t.Setenv("HEADGATE_COMMAND", `["a]`)
	want := `HEADGATE_COMMAND: the list is malformed; write it as ["a", "b"]` + "\nHEADGATE_NODES: give a whole number\nf:1: tls: give true or false"
	if got := load(t, "tls: 2"); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
