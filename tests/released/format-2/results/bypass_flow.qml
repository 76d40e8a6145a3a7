<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="40.0" classificationMax="120.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="40.0" color="#e7f1fa" label="up to 40 mm/yr" alpha="255" />
          <item value="60.0" color="#c4daee" label="40 to 60 mm/yr" alpha="255" />
          <item value="80.0" color="#89bedc" label="60 to 80 mm/yr" alpha="255" />
          <item value="100.0" color="#4997c9" label="80 to 100 mm/yr" alpha="255" />
          <item value="120.0" color="#1c6ab0" label="100 to 120 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 120 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
