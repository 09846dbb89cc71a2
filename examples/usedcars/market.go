package main

import (
	"context"
	"crypto/rand"
	"database/sql"
	_ "embed"
	"errors"
	"strings"

	"github.com/xvid-db/xvid/xvi"
)

//go:embed market.xml
var market string

// carsInCity is the view behind the list. Its items are the list's own markup, with the text escaped.
const carsInCity = `
declare variable $city external;
for $dealer in doc("market.xml")/market/dealer[city = $city], $car in $dealer/car
order by number($car/price)
return <li><b>{concat($car/make, " ", $car/model)}</b><span>at {string($dealer/name)}</span><i>${string($car/price)}</i></li>`

// addCar gets the form's fields as variables, so they never become query text.
const addCar = `
declare variable $id external;
declare variable $dealer external;
declare variable $make external;
declare variable $model external;
declare variable $price as xs:positiveInteger external;
insert node <car id="{$id}"><make>{$make}</make><model>{$model}</model><price>{$price}</price></car>
as last into doc("market.xml")/market/dealer[@id = $dealer]`

// site holds one pool, for its own table and for the store.
type site struct {
	db    *sql.DB
	store *xvi.Store
}

// newSite creates whatever is missing.
func newSite(ctx context.Context, db *sql.DB) (*site, error) {
	if _, err := db.ExecContext(ctx, "CREATE TABLE IF NOT EXISTS sellers (car text PRIMARY KEY, email text NOT NULL)"); err != nil {
		return nil, err
	}
	store, err := xvi.OpenDB(ctx, db, xvi.Options{})
	if err != nil {
		return nil, err
	}
	_, err = store.Load(ctx, "market.xml", strings.NewReader(market), xvi.LoadOptions{IfNoneMatch: "*"})
	if err == nil || errors.Is(err, xvi.ErrConflict) {
		_, err = store.CreateView(ctx, "cars", carsInCity, xvi.ViewOptions{})
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return &site{db, store}, nil
}

// sell records the seller and adds the car, or does neither.
func (s *site) sell(ctx context.Context, email string, car map[string]string) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	car["id"] = rand.Text()
	if _, err := tx.ExecContext(ctx, "INSERT INTO sellers (car, email) VALUES ($1, $2)", car["id"], email); err != nil {
		return err
	}
	err = s.store.JoinSQL(ctx, tx, func(xml *xvi.Tx) error {
		_, err := xml.Update(ctx, addCar, xvi.QueryOptions{Vars: car})
		return err
	})
	if err != nil {
		return err
	}
	return tx.Commit()
}
