// Starting points, written for the sample. The first of each language is its template.

/** @type {{ title: string, lang: string, text: string }[]} */
export const examples = [
  {
    title: "A query",
    lang: "xquery",
    text: `(: Save this as a view, then run an update. :)
for $dealer in /market/dealer[city = "LA"], $car in $dealer/car
order by number($car/price)
return <offer by="{$dealer/name}">{$car/model, $car/price}</offer>`,
  },
  {
    title: "With a variable",
    lang: "xquery",
    text: `declare variable $city external := "Seattle";

/market/dealer[city = $city]/car`,
  },
  {
    title: "Groups and totals",
    lang: "xquery",
    text: `for $car in //car
group by $make := string($car/make)
order by $make
return <make name="{$make}" cars="{count($car)}" from="{min($car/price)}"/>`,
  },
  {
    title: "An update",
    lang: "xquery",
    text: `insert node
  <car id="c9"><make>Mazda</make><model>MX-5</model><price>14500</price></car>
as last into /market/dealer[@id = "d1"],

replace value of node //car[@id = "c7"]/price with 6500`,
  },
  {
    title: "Restructuring",
    lang: "orass",
    text: `<!-- Turns the documents around: each make, with the dealers who sell it. -->
<view root="makes">
  <object name="car" key="make" as="brand">
    <object name="dealer" key="@id">
      <attribute select="name"/>
    </object>
  </object>
</view>`,
  },
];
