<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="10.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#e7f1fa" label="up to 0.1 mm/yr" alpha="255" />
          <item value="0.2" color="#cfe1f2" label="0.1 to 0.2 mm/yr" alpha="255" />
          <item value="0.5" color="#add0e6" label="0.2 to 0.5 mm/yr" alpha="255" />
          <item value="1.0" color="#7fb9da" label="0.5 to 1 mm/yr" alpha="255" />
          <item value="2.0" color="#529dcc" label="1 to 2 mm/yr" alpha="255" />
          <item value="5.0" color="#2e7ebc" label="2 to 5 mm/yr" alpha="255" />
          <item value="10.0" color="#125da6" label="5 to 10 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 10 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
