<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-200.0" classificationMax="50.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-200.0" color="#8e2d04" label="up to -200 mm/yr" alpha="255" />
          <item value="-50.0" color="#df5106" label="-200 to -50 mm/yr" alpha="255" />
          <item value="-10.0" color="#fd9243" label="-50 to -10 mm/yr" alpha="255" />
          <item value="-2.0" color="#fdd0a2" label="-10 to -2 mm/yr" alpha="255" />
          <item value="2.0" color="#e0e0e0" label="-2 to 2 mm/yr" alpha="255" />
          <item value="10.0" color="#8ed3ba" label="2 to 10 mm/yr" alpha="255" />
          <item value="50.0" color="#1e86bb" label="10 to 50 mm/yr" alpha="255" />
          <item value="inf" color="#13266f" label="over 50 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
