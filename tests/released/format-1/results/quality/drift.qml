<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-20.0" classificationMax="0.1" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-20.0" color="#8e2d04" label="up to -20 mm/yr" alpha="255" />
          <item value="-10.0" color="#b03903" label="-20 to -10 mm/yr" alpha="255" />
          <item value="-5.0" color="#d84801" label="-10 to -5 mm/yr" alpha="255" />
          <item value="-2.0" color="#ec620f" label="-5 to -2 mm/yr" alpha="255" />
          <item value="-1.0" color="#f87f2c" label="-2 to -1 mm/yr" alpha="255" />
          <item value="-0.5" color="#fd9a4e" label="-1 to -0.5 mm/yr" alpha="255" />
          <item value="-0.2" color="#fdb576" label="-0.5 to -0.2 mm/yr" alpha="255" />
          <item value="-0.1" color="#fdd0a2" label="-0.2 to -0.1 mm/yr" alpha="255" />
          <item value="0.1" color="#e0e0e0" label="-0.1 to 0.1 mm/yr" alpha="255" />
          <item value="inf" color="#b7d4ea" label="over 0.1 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
