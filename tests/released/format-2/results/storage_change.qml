<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-10.0" classificationMax="200.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-10.0" color="#8e2d04" label="up to -10 mm/yr" alpha="255" />
          <item value="-2.0" color="#f3701b" label="-10 to -2 mm/yr" alpha="255" />
          <item value="-0.5" color="#fdd0a2" label="-2 to -0.5 mm/yr" alpha="255" />
          <item value="0.5" color="#e0e0e0" label="-0.5 to 0.5 mm/yr" alpha="255" />
          <item value="2.0" color="#a6cee4" label="0.5 to 2 mm/yr" alpha="255" />
          <item value="10.0" color="#6aaed6" label="2 to 10 mm/yr" alpha="255" />
          <item value="50.0" color="#3b8bc2" label="10 to 50 mm/yr" alpha="255" />
          <item value="200.0" color="#1764ab" label="50 to 200 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 200 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
