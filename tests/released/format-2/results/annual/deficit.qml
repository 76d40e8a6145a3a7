<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="100.0" classificationMax="500.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="100.0" color="#fffacb" label="up to 100 mm" alpha="255" />
          <item value="200.0" color="#fee28e" label="100 to 200 mm" alpha="255" />
          <item value="300.0" color="#feb23f" label="200 to 300 mm" alpha="255" />
          <item value="400.0" color="#ef7718" label="300 to 400 mm" alpha="255" />
          <item value="500.0" color="#c14702" label="400 to 500 mm" alpha="255" />
          <item value="inf" color="#792b05" label="over 500 mm" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
