<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <!-- The rule is that of radio/tightness.py. Margin plus length is the range.
       attribute() reads the fields that only some plans have. -->
  <renderer-v2 type="RuleRenderer">
    <rules key="links">
      <rule key="wide" symbol="0" label="Ample"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok'
                    AND min(margin_m / (margin_m + length_m) / 0.1,
                        coalesce((25 - attribute($currentfeature, 'obstruction_db')) / 3, 10),
                        coalesce(attribute($currentfeature, 'margin_db') / 3, attribute($currentfeature, 'clearance_m') / 3, 10)) &gt; 3"/>
      <rule key="fair" symbol="1" label="Fair"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok'
                    AND with_variable('slack', min(margin_m / (margin_m + length_m) / 0.1,
                        coalesce((25 - attribute($currentfeature, 'obstruction_db')) / 3, 10),
                        coalesce(attribute($currentfeature, 'margin_db') / 3, attribute($currentfeature, 'clearance_m') / 3, 10)),
                        @slack &gt; 1 AND @slack &lt;= 3)"/>
      <rule key="tight" symbol="2" label="Tight"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok'
                    AND min(margin_m / (margin_m + length_m) / 0.1,
                        coalesce((25 - attribute($currentfeature, 'obstruction_db')) / 3, 10),
                        coalesce(attribute($currentfeature, 'margin_db') / 3, attribute($currentfeature, 'clearance_m') / 3, 10)) &lt;= 1"/>
      <rule key="at-risk" symbol="3" label="At risk from drift"
            filter="attribute($currentfeature, 'status') = 'past_reach'"/>
      <rule key="broken" symbol="4" label="Broken"
            filter="attribute($currentfeature, 'status') IN ('past_range', 'blocked')"/>
    </rules>
    <symbols>
      <symbol name="0" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="35,160,120,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="35,120,190,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="75,45,135,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,220"/>
            <Option name="line_width" type="QString" value="1.7"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="214,25,35,255"/>
            <Option name="line_width" type="QString" value="0.9"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,220"/>
            <Option name="line_width" type="QString" value="1.9"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="214,25,35,255"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="flat"/>
            <Option name="use_custom_dash" type="QString" value="1"/>
            <Option name="customdash" type="QString" value="2.4;0.9"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
