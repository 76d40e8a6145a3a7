<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="1.6" classificationMax="3.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1.6" color="#ecf8e8" label="up to 1.6 m2/m2" alpha="255" />
          <item value="1.8" color="#d6efd0" label="1.6 to 1.8 m2/m2" alpha="255" />
          <item value="2.0" color="#b8e3b2" label="1.8 to 2 m2/m2" alpha="255" />
          <item value="2.2" color="#95d391" label="2 to 2.2 m2/m2" alpha="255" />
          <item value="2.4" color="#6ec173" label="2.2 to 2.4 m2/m2" alpha="255" />
          <item value="2.6" color="#42ab5d" label="2.4 to 2.6 m2/m2" alpha="255" />
          <item value="2.8" color="#278f48" label="2.6 to 2.8 m2/m2" alpha="255" />
          <item value="3.0" color="#097532" label="2.8 to 3 m2/m2" alpha="255" />
          <item value="inf" color="#005321" label="over 3 m2/m2" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
