<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="RuleRenderer">
    <rules key="spare_links">
      <!-- A GeoPackage cannot hide a layer, so its one rule starts unticked. -->
      <rule key="spare" symbol="0" label="Works, but is not needed" checkstate="0"/>
    </rules>
    <symbols>
      <symbol name="0" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="102,114,126,150"/>
            <Option name="line_width" type="QString" value="0.2"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
