package config

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

func isList(flag *pflag.Flag) bool {
	_, ok := flag.Value.(pflag.SliceValue)
	return ok
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// setting reads a flag's value: a scalar, a sequence if the flag is a list, or a mapping if it is a list of NAME=VALUE.
func (l *Loader) setting(flag *pflag.Flag, node *yaml.Node, at func(*yaml.Node) Origin) (s Setting, ok bool) {
	node = resolve(node)
	s = Setting{Flag: flag, listed: node.Kind != yaml.ScalarNode}
	add := func(prefix string, item *yaml.Node) {
		item = resolve(item)
		switch {
		case item.Kind != yaml.ScalarNode || isNull(item):
			l.Refuse(flag, at(item), errors.New("give one value here"))
		case !strings.HasPrefix(item.ShortTag(), "!!"):
			l.Refuse(flag, at(item), errors.New("a value that starts with ! needs quotes"))
		default:
			s.Values = append(s.Values, Value{prefix + item.Value, at(item)})
		}
	}
	switch {
	case node.Kind == yaml.ScalarNode:
		add("", node)
	case !isList(flag):
		l.Refuse(flag, at(node), errors.New("give one value, not several"))
		return s, false
	case node.Kind == yaml.SequenceNode:
		for _, item := range node.Content {
			add("", item)
		}
	case strings.Contains(Placeholder(flag), "="):
		for i := 0; i < len(node.Content); i += 2 {
			add(resolve(node.Content[i]).Value+"=", node.Content[i+1])
		}
	default:
		l.Refuse(flag, at(node), errors.New("give a list, with a - before each value"))
		return s, false
	}
	return s, true
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
