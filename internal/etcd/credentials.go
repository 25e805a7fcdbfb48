package etcd

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
)

// PasswordVariable names the environment's password for etcd.
const PasswordVariable = "HEADGATE_ETCD_PASSWORD"

// Credentials are what a client and an etcd prove themselves with. The zero value is none.
type Credentials struct {
	// CAFile has the authorities of etcd's certificate in PEM, in place of the system's.
	CAFile string
	// CertFile and KeyFile are the client's own pair in PEM. They are read for each connection, so they can be renewed.
	CertFile, KeyFile string
	// User logs in with the password in PasswordFile, or else in PasswordVariable.
	User, PasswordFile string
}

func (c Credentials) password() (string, error) {
	password := os.Getenv(PasswordVariable)
	if c.PasswordFile != "" {
		text, err := os.ReadFile(c.PasswordFile)
		if err != nil {
			return "", fmt.Errorf("reading the password for etcd: %w", err)
		}
		password = strings.TrimRight(string(text), "\r\n")
	}
	switch {
	case c.User == "" && c.PasswordFile != "":
		return "", errors.New("a password for etcd is given, and no user")
	case c.User != "" && password == "":
		return "", fmt.Errorf("etcd's user has no password; set %s or give --etcd-password-file", PasswordVariable)
	default:
		return password, nil
	}
}

// tlsConfig returns nil if no file is named. An https:// endpoint then has the system's authorities.
func (c Credentials) tlsConfig(endpoints []string) (*tls.Config, error) {
	if c.CAFile == "" && c.CertFile == "" && c.KeyFile == "" {
		return nil, nil
	}
	for _, endpoint := range endpoints {
		// etcd's client would go on without TLS.
		if strings.HasPrefix(endpoint, "http://") {
			return nil, errors.New("a certificate for etcd is given, and an endpoint begins with http://; write https://")
		}
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		authorities, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("reading the authorities of etcd's certificate: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("%s has no certificate in PEM", c.CAFile)
		}
	}
	if c.CertFile == "" && c.KeyFile == "" {
		return config, nil
	}
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("reading the client certificate for etcd: %w", err)
		}
		return &pair, nil
	}
	_, err := config.GetClientCertificate(nil)
	return config, err
}
