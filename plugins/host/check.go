package host

import "errors"

// CheckURL finds what is wrong with a backend's URL without starting its plugin: its form, a scheme that has no
// plugin, and what that scheme's check says. The check is left out while a reference has no value, as it may get one later.
func CheckURL(url, pluginDir string, checks map[string]func(url string) error) error {
	a, err := parseAddress(url)
	if err != nil {
		return err
	}
	if builtIn(a.scheme) {
		if err := a.readIsolation(); err != nil {
			return err
		}
	}
	if _, err := findPlugin(a.scheme, pluginDir); err != nil {
		return err
	}
	if resolved, unset := a.resolve(); unset == nil && checks[a.scheme] != nil {
		if err := checks[a.scheme](resolved); err != nil {
			var passwords secrets
			passwords.learn(resolved)
			return errors.New(passwords.hide(err.Error()))
		}
	}
	return nil
}
