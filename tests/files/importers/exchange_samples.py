"""One invented railway in railML 2, railML 3 and RailJSON, with a train.

Alder - 1,000 m - points - Birch on the main line and on a 500 m branch. The main line is 3,000 m long. The
limit is 72 km/h, and 36 km/h over the points to the branch. The train starts and brakes at 0.5 m/s².
"""

import json

import netsim

TRACK_2 = """
<tracks>
 <track id="main" name="1" type="mainTrack">
  <trackTopology>
   <trackBegin id="b1" pos="0"><bufferStop id="s1"/><geoCoord coord="50 8"/></trackBegin>
   <trackEnd id="e1" pos="3000"><openEnd id="s2"/><geoCoord coord="50.027 8"/></trackEnd>
   <connections><switch id="w" name="W" pos="1000">
    <connection id="c1" ref="c2" orientation="outgoing" course="left" maxSpeed="36"/>
   </switch></connections>
  </trackTopology>
  <trackElements>
   <speedChanges><speedChange id="v" pos="0" dir="up" vMax="72"/></speedChanges>
   <gradientChanges><gradientChange id="g" pos="2800" slope="5"/></gradientChanges>
   <radiusChanges><radiusChange id="r" pos="2900" radius="-400"/></radiusChanges>
   <platformEdges>
    <platformEdge id="p1" pos="50" length="150" ocpRef="a"/>
    <platformEdge id="p2" pos="2000" length="200" ocpRef="b"/>
   </platformEdges>
  </trackElements>
  <ocsElements>
   <signals>
    <signal id="x1" name="S1" pos="900" dir="up" type="main"/>
    <signal id="x2" pos="500" dir="up" type="distant"/>
   </signals>
   <derailers><derailer id="d" pos="10"/></derailers>
  </ocsElements>
 </track>
 <track id="branch" name="2">
  <trackTopology>
   <trackBegin id="b2" pos="0"><connection id="c2" ref="c1"/></trackBegin>
   <trackEnd id="e2" pos="500"><bufferStop id="s3"/></trackEnd>
  </trackTopology>
  <trackElements><platformEdges>
   <platformEdge id="p3" pos="300" length="150" ocpRef="b"/>
  </platformEdges></trackElements>
 </track>
</tracks>"""
POINTS_2 = """
<operationControlPoints>
 <ocp id="a" name="Alder"/><ocp id="b" name="Birch"/><ocp id="c" name="Cedar"/>
</operationControlPoints>"""
STOCK_2 = """
<rollingstock id="rs">
 <vehicles>
  <vehicle id="loco" length="20" speed="160" bruttoWeight="80">
   <engine><propulsion id="pr" powerType="electric" rotationMassFactor="1.0"><tractiveEffort>
    <valueTable xValueUnit="km/h" yValueUnit="kN">
     <valueLine xValue="0"><values yValue="100"/></valueLine>
     <valueLine xValue="160"><values yValue="100"/></valueLine>
    </valueTable>
   </tractiveEffort></propulsion></engine>
  </vehicle>
  <vehicle id="car" length="25" speed="140" tareWeight="35" nettoWeight="5">
   <wagon rotationMassFactor="1.0" auxiliaryPowerConsumption="20000"/>
  </vehicle>
 </vehicles>
 <formations><formation id="f" name="Local">
  <trainOrder>
   <vehicleRef orderNumber="1" vehicleRef="loco"/>
   <vehicleRef orderNumber="2" vehicleRef="car" vehicleCount="3"/>
  </trainOrder>
  <trainBrakes meanDeceleration="0.5"/>
  <trainResistance><daviesFormulaFactors constantFactorA="0"/></trainResistance>
 </formation></formations>
</rollingstock>"""
TIMETABLE_2 = """
<timetable id="tt"><trainParts>
 <trainPart id="tp" trainNumber="101"><formationTT formationRef="f"/><ocpsTT>
  <ocpTT ocpRef="a" ocpType="stop"><times scope="scheduled" departure="08:00:00"/></ocpTT>
  <ocpTT ocpRef="b" ocpType="stop" trackRef="main"/>
 </ocpsTT></trainPart>
</trainParts></timetable>"""


def along(edge, begin, end):
    place = f'netElementRef="{edge}" posBegin="{begin}" posEnd="{end}"'
    return f"<linearLocation><associatedNetElement {place}/></linearLocation>"


TRACK_3 = f"""
<infrastructure id="is">
 <topology>
  <netElements>
   <netElement id="n1" length="1000"/><netElement id="n2" length="2000"/>
   <netElement id="n3"><associatedPositioningSystem id="aps">
    <intrinsicCoordinate id="i0" intrinsicCoord="0"><linearCoordinate measure="1500"/></intrinsicCoordinate>
    <intrinsicCoordinate id="i1" intrinsicCoord="1"><linearCoordinate measure="1000"/></intrinsicCoordinate>
   </associatedPositioningSystem></netElement>
   <netElement id="all"><elementCollectionUnordered id="u">
    <elementPart ref="n1"/><elementPart ref="n2"/><elementPart ref="n3"/>
   </elementCollectionUnordered></netElement>
  </netElements>
  <netRelations>
   <netRelation id="r1" positionOnA="1" positionOnB="0" navigability="Both">
    <elementA ref="n1"/><elementB ref="n2"/></netRelation>
   <netRelation id="r2" positionOnA="1" positionOnB="1" navigability="Both">
    <elementA ref="n1"/><elementB ref="n3"/></netRelation>
   <netRelation id="r3" positionOnA="0" positionOnB="1" navigability="None">
    <elementA ref="n2"/><elementB ref="n3"/></netRelation>
  </netRelations>
 </topology>
 <geometry>
  <gradientCurves><gradientCurve id="g" gradient="-5">{along("n2", 2000, 1800)}</gradientCurve>
  </gradientCurves>
  <horizontalCurves><horizontalCurve id="h" radius="400">{along("n2", 1900, 2000)}</horizontalCurve>
  </horizontalCurves>
 </geometry>
 <functionalInfrastructure>
  <operationalPoints>
   <operationalPoint id="a"><name name="Alder"/><opEquipment><ownsPlatform ref="p1"/></opEquipment>
   </operationalPoint>
   <operationalPoint id="b"><name name="Birch"/><opEquipment><ownsPlatform ref="island"/></opEquipment>
   </operationalPoint>
  </operationalPoints>
  <platforms>
   <platform id="p1">{along("n1", 50, 200)}</platform>
   <platform id="island"/>
   <platform id="p2" belongsToParent="island">{along("n2", 1000, 1200)}</platform>
   <platform id="p3" belongsToParent="island"><linearLocation><associatedNetElement netElementRef="n3">
    <linearCoordinateBegin measure="1300"/><linearCoordinateEnd measure="1450"/>
   </associatedNetElement></linearLocation></platform>
  </platforms>
  <signalsIS>
   <signalIS id="x1"><name name="S1"/><isTrainMovementSignal/>
    <spotLocation netElementRef="n1" intrinsicCoord="0.9" applicationDirection="normal"/></signalIS>
   <signalIS id="x2"><isSpeedSignal/><spotLocation netElementRef="n1" pos="500"/></signalIS>
  </signalsIS>
  <speeds><speedSection id="v" maxSpeed="72">
   <linearLocation><associatedNetElement netElementRef="all"/></linearLocation>
  </speedSection></speeds>
  <switchesIS><switchIS id="w" continueCourse="right"><name name="W"/>
   <leftBranch netRelationRef="r2" branchingSpeed="36"/><rightBranch netRelationRef="r1"/>
  </switchIS></switchesIS>
  <tracks>
   <track id="main"><name name="1"/>{along("n1", 0, 1000)}{along("n2", 0, 2000)}</track>
   <track id="branch"><name name="2"/>{along("n3", 0, 500)}</track>
  </tracks>
 </functionalInfrastructure>
</infrastructure>"""
STOCK_3 = """
<rollingstock>
 <vehicles><vehicle id="unit" length="95" speed="140" tareWeight="200" rotatingMassFactor="1">
  <engine><powerMode mode="electric"><tractionData>
   <info maxTractiveEffort="100000" tractivePower="4000000"/>
  </tractionData></powerMode></engine>
  <drivingResistance><info rollingResistance="0"/></drivingResistance>
 </vehicle></vehicles>
 <formations><formation id="f"><name name="Local"/>
  <trainOrder orderNumber="1" vehicleRef="unit"/><trainBrakes meanDeceleration="0.5"/>
 </formation></formations>
</rollingstock>"""
TIMETABLE_3 = """
<timetable>
 <baseItineraries><baseItinerary id="bi">
  <baseItineraryPoint id="q1" locationRef="a"><times><departure time="07:00:00"/></times><stop/>
  </baseItineraryPoint>
  <baseItineraryPoint id="q2" locationRef="b"><trackRef ref="main"/><stop/></baseItineraryPoint>
 </baseItinerary></baseItineraries>
 <itineraries><itinerary id="it"><range baseItineraryRef="bi" offset="PT1H"/></itinerary></itineraries>
 <validities><validity id="days"><bitmaskValidity fromDate="2025-01-13" bitmask="011"/></validity>
 </validities>
 <operationalTrains><operationalTrain id="ot">
  <operationalTrainVariant id="ov" itineraryRef="it" validityRef="days">
   <identifiers><identifier number="101"/></identifiers>
   <operationalTrainSection><range start="q1" end="q2"/>
    <operationalTrainSectionPart id="op"><formationInformation formationRef="f"/>
    </operationalTrainSectionPart>
   </operationalTrainSection>
  </operationalTrainVariant>
 </operationalTrain></operationalTrains>
</timetable>"""


def railml2(*parts, track=TRACK_2, points=POINTS_2):
    inside = f'<infrastructure id="is">{track}{points}</infrastructure>{"".join(parts)}'
    return f'<railml xmlns="http://www.railml.org/schemas/2013" version="2.2">{inside}</railml>'


def railml3(*parts):
    return f'<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2">{"".join(parts)}</railML>'


def osrd_infra():
    def track(name, length, **keys):
        return {"id": name, "length": length, "slopes": [], "curves": []} | keys

    def point(name, uic, *parts):
        names = {"identifier": {"name": name, "uic": uic}, "sncf": {"ch": "BV", "trigram": name[:3].upper()}}
        return {
            "id": name.lower(),
            "parts": [{"track": t, "position": m} for t, m in parts],
            "extensions": names,
        }

    def whole():
        return [
            {"track": name, "begin": 0, "end": end} for name, end in (("n1", 1000), ("n2", 2000), ("n3", 500))
        ]

    ports = {"A": ("n1", "END"), "B1": ("n2", "BEGIN"), "B2": ("n3", "BEGIN")}
    return {
        "version": "3.4.12",
        "track_sections": [
            track("n1", 1000, geo={"type": "LineString", "coordinates": [[8, 50], [8, 50.009]]}),
            track(
                "n2",
                2000,
                slopes=[{"begin": 1800, "end": 2000, "gradient": 5}],
                curves=[{"begin": 1900, "end": 2000, "radius": -400}],
            ),
            track("n3", 500),
        ],
        "switches": [
            {
                "id": "W",
                "switch_type": "point_switch",
                "ports": {port: {"track": name, "endpoint": end} for port, (name, end) in ports.items()},
            }
        ],
        "signals": [{"id": "S1", "track": "n1", "position": 900, "direction": "START_TO_STOP"}],
        "operational_points": [point("Alder", 1, ("n1", 200)), point("Birch", 2, ("n2", 1200))],
        "speed_sections": [{"speed_limit": 20, "speed_limit_by_tag": {"slow": 10}, "track_ranges": whole()}],
        "electrifications": [{"voltage": "25000V", "track_ranges": whole()}],
        "detectors": [{"id": "d", "track": "n1", "position": 920}],
    }


def osrd_stock():
    curve = {"speeds": [0, 10], "max_efforts": [100_000, 100_000]}
    return {
        "name": "Local",
        "length": 95,
        "mass": 200_000,
        "max_speed": 40,
        "inertia_coefficient": 1,
        "gamma": {"type": "CONST", "value": 0.5},
        "rolling_resistance": {"type": "davis", "A": 0, "B": 0, "C": 0},
        "effort_curves": {"default_mode": "25000V", "modes": {"25000V": {"default_curve": curve}}},
    }


def osrd_train(**changes):
    path = [{"id": "p", "uic": 1, "secondary_code": "BV"}, {"id": "q", "trigram": "Bir"}]
    start = "2025-01-15T08:00:00Z"
    return {"train_name": "101", "rolling_stock_name": "Local", "start_time": start, "path": path} | changes


def saved(folder, *contents):
    paths = [folder / f"part{number}" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
    return paths


def run(imported, folder):
    return netsim.simulate(*imported.save(folder / "imported", force=True), series=False)


def findings(imported):
    return "\n".join(imported.notes.findings)


def assumptions(imported):
    return "\n".join(one.text for one in imported.notes.assumptions)
