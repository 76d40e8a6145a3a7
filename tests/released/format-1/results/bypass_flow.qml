<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="12.5" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#e7f1fa" label="up to 0.1 mm/yr" alpha="255" />
          <item value="9.0" color="#d4e4f4" label="0.1 to 9 mm/yr" alpha="255" />
          <item value="9.5" color="#bfd8ed" label="9 to 9.5 mm/yr" alpha="255" />
          <item value="10.0" color="#a0cbe2" label="9.5 to 10 mm/yr" alpha="255" />
          <item value="10.5" color="#79b5d9" label="10 to 10.5 mm/yr" alpha="255" />
          <item value="11.0" color="#56a0ce" label="10.5 to 11 mm/yr" alpha="255" />
          <item value="11.5" color="#3989c1" label="11 to 11.5 mm/yr" alpha="255" />
          <item value="12.0" color="#206fb4" label="11.5 to 12 mm/yr" alpha="255" />
          <item value="12.5" color="#0c56a0" label="12 to 12.5 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 12.5 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
