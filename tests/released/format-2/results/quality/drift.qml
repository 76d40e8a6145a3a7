<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-30.0" classificationMax="0.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-30.0" color="#8e2d04" label="up to -30 mm/yr" alpha="255" />
          <item value="-25.0" color="#c14002" label="-30 to -25 mm/yr" alpha="255" />
          <item value="-20.0" color="#eb600e" label="-25 to -20 mm/yr" alpha="255" />
          <item value="-15.0" color="#fc8937" label="-20 to -15 mm/yr" alpha="255" />
          <item value="-10.0" color="#fdb06e" label="-15 to -10 mm/yr" alpha="255" />
          <item value="-5.0" color="#fdd5ab" label="-10 to -5 mm/yr" alpha="255" />
          <item value="0.0" color="#feecd9" label="-5 to 0 mm/yr" alpha="255" />
          <item value="inf" color="#b7d4ea" label="over 0 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
