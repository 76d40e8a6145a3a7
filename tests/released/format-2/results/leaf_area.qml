<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="2.0" classificationMax="4.5" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="2.0" color="#ecf8e8" label="up to 2 m2/m2" alpha="255" />
          <item value="2.5" color="#cdecc7" label="2 to 2.5 m2/m2" alpha="255" />
          <item value="3.0" color="#a3da9d" label="2.5 to 3 m2/m2" alpha="255" />
          <item value="3.5" color="#6ec173" label="3 to 3.5 m2/m2" alpha="255" />
          <item value="4.0" color="#39a257" label="3.5 to 4 m2/m2" alpha="255" />
          <item value="4.5" color="#137d39" label="4 to 4.5 m2/m2" alpha="255" />
          <item value="inf" color="#005321" label="over 4.5 m2/m2" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
