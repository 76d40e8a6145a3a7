<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="85.0" classificationMax="95.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="85.0" color="#ecf8e8" label="up to 85 %" alpha="255" />
          <item value="90.0" color="#a3da9d" label="85 to 90 %" alpha="255" />
          <item value="95.0" color="#39a257" label="90 to 95 %" alpha="255" />
          <item value="inf" color="#005321" label="over 95 %" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
