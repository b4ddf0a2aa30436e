<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Rendering">
  <renderer-v2 type="RuleRenderer">
    <rules key="ranges">
      <rule key="gateway" symbol="0" label="Gateway"
            filter="role = 'gateway'"/>
      <rule key="relay" symbol="1" label="Relay"
            filter="role IS NOT 'gateway'"/>
    </rules>
    <symbols>
      <symbol name="0" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="40,90,190,150"/>
            <Option name="outline_color" type="QString" value="40,90,190,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="235,140,10,150"/>
            <Option name="outline_color" type="QString" value="235,140,10,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <!-- On the layer as a whole, so that many overlapping ranges do not hide the map. -->
  <layerOpacity>0.22</layerOpacity>
</qgis>
