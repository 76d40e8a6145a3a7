<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="1" classificationMax="90" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1" color="#e7f1fa" label="up to 1 %" alpha="255" />
          <item value="10" color="#cbdef1" label="1 to 10 %" alpha="255" />
          <item value="25" color="#a0cbe2" label="10 to 25 %" alpha="255" />
          <item value="50" color="#66abd4" label="25 to 50 %" alpha="255" />
          <item value="75" color="#3989c1" label="50 to 75 %" alpha="255" />
          <item value="90" color="#1562a9" label="75 to 90 %" alpha="255" />
          <item value="inf" color="#083c7d" label="over 90 %" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
