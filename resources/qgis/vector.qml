<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="{{ 'categorizedSymbol' if field else 'singleSymbol' }}" attr="{{ field }}">
    {% if field %}
    <categories>
      {% for label in symbols %}
      <category symbol="{{ loop.index0 }}" value="{{ label }}" label="{{ label }}" render="true"/>
      {% endfor %}
    </categories>
    {% endif %}
    <symbols>
      {% for properties in symbols.values() %}
      <symbol name="{{ loop.index0 }}" type="{{ kind }}" alpha="{{ alpha }}">
        <layer class="Simple{{ kind|capitalize }}" enabled="1">
          <Option type="Map">
            {% for name, value in properties.items() %}
            <Option type="QString" name="{{ name }}" value="{{ value }}"/>
            {% endfor %}
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
