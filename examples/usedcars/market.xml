<market>
  <dealer id="d1">
    <name>Sunset Motors</name>
    <city>LA</city>
    <car id="c1"><make>Honda</make><model>Civic</model><year>2019</year><price>15400</price></car>
    <car id="c2"><make>Ford</make><model>Mustang</model><year>2016</year><price>21900</price></car>
  </dealer>
  <dealer id="d2">
    <name>Harbor Autos</name>
    <city>Seattle</city>
    <car id="c3"><make>Subaru</make><model>Outback</model><year>2020</year><price>24300</price></car>
    <car id="c4"><make>Honda</make><model>Fit</model><year>2015</year><price>9800</price></car>
    <car id="c5"><make>Volvo</make><model>V60</model><year>2018</year><price>19750</price></car>
  </dealer>
  <dealer id="d3">
    <name>Echo Park Cars</name>
    <city>LA</city>
    <car id="c6"><make>Toyota</make><model>Prius</model><year>2017</year><price>13200</price></car>
    <car id="c7"><make>Ford</make><model>Focus</model><year>2014</year><price>6900</price></car>
  </dealer>
  <dealer id="d4">
    <name>Lakeside Wheels</name>
    <city>Chicago</city>
    <car id="c8"><make>Toyota</make><model>Camry</model><year>2021</year><price>22600</price></car>
  </dealer>
</market>
