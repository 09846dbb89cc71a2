// Package console holds the files of the web console. They are served as they are written: there is no
// build step, and nothing is loaded from elsewhere. The console uses only the public routes, by relative
// addresses, so it works under any prefix. Text from the store reaches the page as text nodes alone.
package console
