<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-10000.0" classificationMax="500.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-10000.0" color="#8e2d04" label="up to -10000 kg/ha/yr" alpha="255" />
          <item value="-2000.0" color="#ce4401" label="-10000 to -2000 kg/ha/yr" alpha="255" />
          <item value="-500.0" color="#f3701b" label="-2000 to -500 kg/ha/yr" alpha="255" />
          <item value="-100.0" color="#fda159" label="-500 to -100 kg/ha/yr" alpha="255" />
          <item value="-20.0" color="#fdd0a2" label="-100 to -20 kg/ha/yr" alpha="255" />
          <item value="20.0" color="#e0e0e0" label="-20 to 20 kg/ha/yr" alpha="255" />
          <item value="100.0" color="#c2c3df" label="20 to 100 kg/ha/yr" alpha="255" />
          <item value="500.0" color="#7b74b5" label="100 to 500 kg/ha/yr" alpha="255" />
          <item value="inf" color="#470f84" label="over 500 kg/ha/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
