<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="5.0" classificationMax="15.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="5.0" color="#e7f1fa" label="up to 5 mm/yr" alpha="255" />
          <item value="10.0" color="#a0cbe2" label="5 to 10 mm/yr" alpha="255" />
          <item value="15.0" color="#3989c1" label="10 to 15 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 15 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
