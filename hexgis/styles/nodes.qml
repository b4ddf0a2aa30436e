<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <!-- attribute() reads the fields that only some plans have. A hub keeps its own mark, on a disc. -->
  <renderer-v2 type="RuleRenderer">
    <rules key="nodes">
      <rule key="hub" symbol="0" label="Hub"
            filter="attribute($currentfeature, 'hub') AND attribute($currentfeature, 'hops') = 0"/>
      <rule key="gateway" symbol="1" label="Site"
            filter="role = 'gateway' AND coalesce(connected, true)"/>
      <rule key="relay" symbol="2" label="Relay"
            filter="role IS NOT 'gateway' AND coalesce(connected, true)
                    AND NOT coalesce(attribute($currentfeature, 'existing'), false) AND coalesce(attribute($currentfeature, 'on_land'), true)"/>
      <rule key="cut-off-gateway" symbol="3" label="Site, not joined"
            filter="role = 'gateway' AND NOT connected"/>
      <rule key="cut-off-relay" symbol="4" label="Relay, not needed"
            filter="role IS NOT 'gateway' AND NOT connected"/>
      <rule key="built-relay" symbol="5" label="Relay, built"
            filter="role IS NOT 'gateway' AND coalesce(connected, true) AND coalesce(attribute($currentfeature, 'existing'), false)"/>
      <rule key="relay-on-water" symbol="6" label="Relay on water"
            filter="role IS NOT 'gateway' AND coalesce(connected, true)
                    AND NOT coalesce(attribute($currentfeature, 'existing'), false) AND NOT coalesce(attribute($currentfeature, 'on_land'), true)"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="color" type="QString" value="255,205,50,255"/>
            <Option name="size" type="QString" value="5.4"/>
            <Option name="outline_color" type="QString" value="20,50,110,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="20,50,110,255"/>
            <Option name="size" type="QString" value="2.8"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="color" type="QString" value="235,140,10,255"/>
            <Option name="size" type="QString" value="3.8"/>
            <Option name="outline_color" type="QString" value="90,50,0,255"/>
            <Option name="outline_width" type="QString" value="0.2"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="size" type="QString" value="3.2"/>
            <Option name="outline_color" type="QString" value="214,25,35,255"/>
            <Option name="outline_width" type="QString" value="0.6"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="cross2"/>
            <Option name="color" type="QString" value="214,25,35,255"/>
            <Option name="size" type="QString" value="2.6"/>
            <Option name="outline_color" type="QString" value="214,25,35,255"/>
            <Option name="outline_width" type="QString" value="0.5"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="size" type="QString" value="3.8"/>
            <Option name="outline_color" type="QString" value="214,25,35,255"/>
            <Option name="outline_width" type="QString" value="0.45"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="5" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="equilateral_triangle"/>
            <Option name="color" type="QString" value="70,80,90,255"/>
            <Option name="size" type="QString" value="3.8"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="6" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="diamond"/>
            <Option name="color" type="QString" value="0,190,240,255"/>
            <Option name="size" type="QString" value="4.2"/>
            <Option name="outline_color" type="QString" value="0,60,110,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
            <Option name="joinstyle" type="QString" value="miter"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="rule-based">
    <rules key="names">
      <rule key="gateway-names" filter="role = 'gateway'">
        <settings>
          <text-style fieldName="name" isExpression="0" fontSize="9" fontSizeUnit="Point" fontWeight="50" textColor="20,35,70,255" textOpacity="1">
            <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
          </text-style>
          <text-format/>
          <placement placement="6" offsetType="1" dist="0.5" distUnits="MM" priority="6"/>
          <rendering drawLabels="1" obstacle="1" obstacleFactor="2"/>
        </settings>
      </rule>
      <rule key="tower-names" filter="role IS NOT 'gateway' AND name NOT LIKE 'Relay %'">
        <settings>
          <text-style fieldName="name || coalesce(' (step ' || attribute($currentfeature, 'build_order') || ')', '')" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="50" textColor="110,60,0,255" textOpacity="1">
            <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
          </text-style>
          <text-format/>
          <placement placement="6" offsetType="1" dist="0.5" distUnits="MM" priority="9"/>
          <rendering drawLabels="1" obstacle="1" obstacleFactor="2"/>
        </settings>
      </rule>
      <rule key="relay-numbers" filter="role IS NOT 'gateway' AND name LIKE 'Relay %'" scalemaxdenom="400000">
        <settings>
          <text-style fieldName="name || coalesce(' (step ' || attribute($currentfeature, 'build_order') || ')', '')" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="50" textColor="110,60,0,255" textOpacity="1">
            <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
          </text-style>
          <text-format/>
          <placement placement="6" offsetType="1" dist="0.5" distUnits="MM" priority="9"/>
          <rendering drawLabels="1" obstacle="1" obstacleFactor="2"/>
        </settings>
      </rule>
      <rule key="keep-names-off-relays" filter="role IS NOT 'gateway'">
        <settings>
          <text-style fieldName="name"/>
          <text-format/>
          <placement priority="10"/>
          <rendering drawLabels="0" obstacle="1" obstacleFactor="2"/>
        </settings>
      </rule>
    </rules>
  </labeling>
</qgis>
