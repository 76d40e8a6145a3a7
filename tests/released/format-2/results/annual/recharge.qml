<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-500.0" classificationMax="100.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-500.0" color="#8e2d04" label="up to -500 mm/yr" alpha="255" />
          <item value="-100.0" color="#df5106" label="-500 to -100 mm/yr" alpha="255" />
          <item value="-20.0" color="#fd9243" label="-100 to -20 mm/yr" alpha="255" />
          <item value="-5.0" color="#fdd0a2" label="-20 to -5 mm/yr" alpha="255" />
          <item value="5.0" color="#e0e0e0" label="-5 to 5 mm/yr" alpha="255" />
          <item value="20.0" color="#8ed3ba" label="5 to 20 mm/yr" alpha="255" />
          <item value="100.0" color="#1e86bb" label="20 to 100 mm/yr" alpha="255" />
          <item value="inf" color="#13266f" label="over 100 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
