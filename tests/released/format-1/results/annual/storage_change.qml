<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-5.0" classificationMax="100.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-5.0" color="#8e2d04" label="up to -5 mm/yr" alpha="255" />
          <item value="-1.0" color="#f3701b" label="-5 to -1 mm/yr" alpha="255" />
          <item value="-0.2" color="#fdd0a2" label="-1 to -0.2 mm/yr" alpha="255" />
          <item value="0.2" color="#e0e0e0" label="-0.2 to 0.2 mm/yr" alpha="255" />
          <item value="1.0" color="#a6cee4" label="0.2 to 1 mm/yr" alpha="255" />
          <item value="5.0" color="#6aaed6" label="1 to 5 mm/yr" alpha="255" />
          <item value="20.0" color="#3b8bc2" label="5 to 20 mm/yr" alpha="255" />
          <item value="100.0" color="#1764ab" label="20 to 100 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 100 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
