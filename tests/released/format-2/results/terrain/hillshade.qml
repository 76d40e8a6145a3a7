<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="16.0" classificationMax="240.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="16.0" color="#8f8f8f" label="" alpha="255" />
          <item value="32.0" color="#989898" label="" alpha="255" />
          <item value="48.0" color="#a1a1a1" label="" alpha="255" />
          <item value="64.0" color="#a9a9a9" label="" alpha="255" />
          <item value="80.0" color="#b2b2b2" label="" alpha="255" />
          <item value="96.0" color="#bbbbbb" label="" alpha="255" />
          <item value="112.0" color="#c4c4c4" label="" alpha="255" />
          <item value="128.0" color="#cccccc" label="" alpha="255" />
          <item value="144.0" color="#d5d5d5" label="" alpha="255" />
          <item value="160.0" color="#dedede" label="" alpha="255" />
          <item value="176.0" color="#e7e7e7" label="" alpha="255" />
          <item value="192.0" color="#efefef" label="" alpha="255" />
          <item value="208.0" color="#f8f8f8" label="" alpha="255" />
          <item value="224.0" color="#ffffff" label="" alpha="255" />
          <item value="240.0" color="#ffffff" label="" alpha="255" />
          <item value="inf" color="#ffffff" label="" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
