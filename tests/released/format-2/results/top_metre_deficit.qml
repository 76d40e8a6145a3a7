<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="20.0" classificationMax="120.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="20.0" color="#fffacb" label="up to 20 mm" alpha="255" />
          <item value="40.0" color="#fee79a" label="20 to 40 mm" alpha="255" />
          <item value="60.0" color="#fec652" label="40 to 60 mm" alpha="255" />
          <item value="80.0" color="#fc9427" label="60 to 80 mm" alpha="255" />
          <item value="100.0" color="#e3660f" label="80 to 100 mm" alpha="255" />
          <item value="120.0" color="#b44103" label="100 to 120 mm" alpha="255" />
          <item value="inf" color="#792b05" label="over 120 mm" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
