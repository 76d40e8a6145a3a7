<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="205.0" classificationMax="220.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="205.0" color="#fffacb" label="up to 205 m" alpha="255" />
          <item value="210.0" color="#fed778" label="205 to 210 m" alpha="255" />
          <item value="215.0" color="#fc9427" label="210 to 215 m" alpha="255" />
          <item value="220.0" color="#d05104" label="215 to 220 m" alpha="255" />
          <item value="inf" color="#792b05" label="over 220 m" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
