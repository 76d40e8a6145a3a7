<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="5" classificationMax="80" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="5" color="#fee9e5" label="up to 5 %" alpha="255" />
          <item value="10" color="#fcd2ce" label="5 to 10 %" alpha="255" />
          <item value="20" color="#fbb6bc" label="10 to 20 %" alpha="255" />
          <item value="30" color="#f991b0" label="20 to 30 %" alpha="255" />
          <item value="40" color="#f462a0" label="30 to 40 %" alpha="255" />
          <item value="50" color="#dd3597" label="40 to 50 %" alpha="255" />
          <item value="60" color="#b40881" label="50 to 60 %" alpha="255" />
          <item value="80" color="#870179" label="60 to 80 %" alpha="255" />
          <item value="inf" color="#5b006f" label="over 80 %" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
