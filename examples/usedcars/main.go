package main

import (
	"context"
	"database/sql"
	"flag"
	"log"
	"net/http"
	"strings"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/mattn/go-sqlite3"
)

func main() {
	name := flag.String("db", "usedcars.db", "a SQLite file or a postgres:// URL")
	listen := flag.String("listen", "127.0.0.1:8080", "the address to listen on")
	flag.Parse()

	db, err := connect(*name)
	if err != nil {
		log.Fatal(err)
	}
	s, err := newSite(context.Background(), db)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("open http://%s/", *listen)
	server := &http.Server{Addr: *listen, Handler: s.routes(), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}

func connect(name string) (*sql.DB, error) {
	if strings.HasPrefix(name, "postgres://") || strings.HasPrefix(name, "postgresql://") {
		return sql.Open("pgx", name)
	}
	// Readers then wait for nobody, writers wait their turn, and a commit outlasts a power cut.
	return sql.Open("sqlite3", name+"?_journal_mode=WAL&_txlock=immediate&_busy_timeout=30000&_synchronous=FULL")
}
