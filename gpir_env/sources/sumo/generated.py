"""The presets' networks, in netconvert's plain format. Their main lanes run along x, to the right of y = 0."""

_LANES = 'width="3.7" speed="29"'
_RAMP = 'width="3.7" speed="20" numLanes="1"'

_MOTORWAY = {
    "node-files": """<nodes>
        <node id="west" x="0" y="0"/>
        <node id="gore" x="300" y="0"/>
        <node id="taper" x="550" y="0"/>
        <node id="widening" x="800" y="0"/>
        <node id="fork" x="1050" y="0"/>
        <node id="east" x="1250" y="0"/>
        <node id="ramp-start" x="140" y="-25"/>
        <node id="exit-end" x="1210" y="-25"/>
    </nodes>""",
    "edge-files": f"""<edges>
        <edge id="start" from="west" to="gore" numLanes="3" priority="2" {_LANES}/>
        <edge id="merge" from="gore" to="taper" numLanes="4" priority="2" {_LANES}>
            <lane index="0" acceleration="true"/>
        </edge>
        <edge id="middle" from="taper" to="widening" numLanes="3" priority="2" {_LANES}/>
        <edge id="diverge" from="widening" to="fork" numLanes="4" priority="2" {_LANES}/>
        <edge id="end" from="fork" to="east" numLanes="3" priority="2" {_LANES}/>
        <edge id="on-ramp" from="ramp-start" to="gore" {_RAMP}
              shape="140,-25 180,-19 220,-14.5 260,-11.8 280,-11.2 300,-11.1"/>
        <edge id="exit" from="fork" to="exit-end" {_RAMP}
              shape="1050,-11.1 1070,-11.2 1090,-11.8 1130,-14.5 1170,-19 1210,-25"/>
    </edges>""",
    "connection-files": """<connections>
        <connection from="on-ramp" to="merge" fromLane="0" toLane="0"/>
        <connection from="start" to="merge" fromLane="0" toLane="1"/>
        <connection from="start" to="merge" fromLane="1" toLane="2"/>
        <connection from="start" to="merge" fromLane="2" toLane="3"/>
        <connection from="merge" to="middle" fromLane="1" toLane="0"/>
        <connection from="merge" to="middle" fromLane="2" toLane="1"/>
        <connection from="merge" to="middle" fromLane="3" toLane="2"/>
        <connection from="middle" to="diverge" fromLane="0" toLane="1"/>
        <connection from="middle" to="diverge" fromLane="1" toLane="2"/>
        <connection from="middle" to="diverge" fromLane="2" toLane="3"/>
        <connection from="diverge" to="exit" fromLane="0" toLane="0"/>
        <connection from="diverge" to="end" fromLane="1" toLane="0"/>
        <connection from="diverge" to="end" fromLane="2" toLane="1"/>
        <connection from="diverge" to="end" fromLane="3" toLane="2"/>
    </connections>""",
}

_LANE_DROP = {
    "node-files": """<nodes>
        <node id="west" x="0" y="0"/>
        <node id="entry" x="150" y="0"/>
        <node id="drop" x="600" y="0"/>
        <node id="east" x="900" y="0"/>
    </nodes>""",
    "edge-files": f"""<edges>
        <edge id="start" from="west" to="entry" numLanes="3" {_LANES}/>
        <edge id="wide" from="entry" to="drop" numLanes="3" {_LANES}/>
        <edge id="narrow" from="drop" to="east" numLanes="2" {_LANES}/>
    </edges>""",
    "connection-files": """<connections>
        <connection from="wide" to="narrow" fromLane="1" toLane="0"/>
        <connection from="wide" to="narrow" fromLane="2" toLane="1"/>
    </connections>""",
}

PLAIN_NETWORKS = {"motorway": _MOTORWAY, "lane-drop": _LANE_DROP}
"""The content of each of netconvert's input options."""
