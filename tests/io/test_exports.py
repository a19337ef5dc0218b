"""Tables as other programs export them. Each is read rightly or with a message, also as a frame."""

# ruff: noqa: E501  (an input stays on one line)

import io
from datetime import timedelta

import pandas as pd
import polars as pl
import pytest
from readings import Refused, Warns, check, file_of, played

from fdsp import Graph, read_graph

AB = "a>b:1.5 b>c:2"
HOPS = "a>b b>c"

LENGTHS = """
    Distance_km|dist (mi)|Length [m]|Shape_Length|SHAPE_Leng|ST_Length|cost_usd|duration_min|mins
    TravelTime|travel time (min)|drive_time|Fahrzeit|Entfernung (km)|Länge
    distancia_km|durée|latency_ms|RTT|miles|Metres|free_flow_time|edge_weight|weight:float|impedance
    walk_minutes|hours|traversal_time|Kosten|r.distance|length_km|len|wt|delay|seconds|Distanz_m
    feet|hrs|shipping_cost|pipe_length_m|Weglänge
"""
# These may be lengths for all that a reader can tell, or are quantities that do not add up.
OTHER_NUMBERS = """
    value|capacity|speed_kph|score|price|fare|toll|amount|bandwidth|d|m|zeta|time|strength|Value
    combined_score|weight_limit|maxspeed|flow|rating|similarity|km_per_h|count|z|days|minute
    start_km|cumulative_km|cost_at_peak|updated_cost|time_at_sea
"""


def names(text):
    return [name for line in text.split("\n") for name in line.strip().split("|") if name]


# With a header and commas, so that each is also tried as a frame.
CSV = {
    **{f"from,to,{name} / a,b,1.5 / b,c,2": AB for name in names(LENGTHS)},
    **{
        f"from,to,{name} / a,b,1.5 / b,c,2": Warns("weight=", HOPS) for name in names(OTHER_NUMBERS)
    },
    # Which numbers are the weight
    **{
        f"from,to,{name} / a,b,1.5 / b,c,2": Warns("part of its name", AB)
        for name in ("Time (min)", "time_s", "dist_to_coast", "distance_from_hub_km")
    },
    "from,to,km,minutes / a,b,1.5,9 / b,c,2,7": Warns("'km', 'minutes'"),
    "from,to,length,travel_time / a,b,1.5,9 / b,c,2,7": Warns("'travel_time'", AB),
    "from,to,length,lanes,speed / a,b,1.5,2,50 / b,c,2,1,30": AB,
    "from,to,km / a,b,1.5 / b,c,": Warns("'km'", HOPS),
    "from,to,km / a,b,1.5 km / b,c,2 km": Warns("'km'", HOPS),
    "from,to,duration / a,b,00:05:00 / b,c,01:10:00": "a>b:300 b>c:4200",
    "from,to,fare / a,b,$1.50 / b,c,$2.00": Warns("'fare'", HOPS),
    "from,to,lag / a,b,5 min / b,c,12 min": Warns("'lag'", HOPS),
    "from,to,time / a,b,00:05:00 / b,c,01:10:00": Warns("'time'", HOPS),
    "from,to,year,road_class,lat,lon / a,b,1999,2,1.5,2.5 / b,c,2004,3,1.6,2.6": HOPS,
    "from,to,weight / a,b,-1 / b,c,2": Refused("negative"),
    "from,to,cost,distance / a,b,1,2 / b,c,2,3": Refused("weight="),
    "from,to,length,unit / a,b,1.5,km / b,c,2,m": Warns("'unit' has 'km', 'm'", AB),
    "from,to,length,length_unit / a,b,1.5,km / b,c,2,km": AB,
    "from,to,cost,cost_inbound / a,b,1.5,3 / b,c,2,4": Warns("'cost_inbound'", AB),
    "from,to,bytes / a,b,3000000000 / b,c,5000000000": Warns("'bytes'", HOPS),
    "from,to,latency_ns / a,b,300000000 / b,c,500000000": "a>b:3e8 b>c:5e8",
    "from,to,attrs / a,b,{'weight': 1.5} / b,c,{'weight': 2}": Warns("'attrs'", HOPS),
    # Ends
    "seg,fbus,tbus,km / 1,1,2,1.5 / 2,2,3,2": Warns("for the ends", "1>2:1.5 2>3:2"),
    "TLID,TNIDF,TNIDT,LENGTH / 901,1,2,1.5 / 755,2,3,2": Warns("for the ends", "1>2:1.5 2>3:2"),
    "$LINK:NO,FROMNODENO,TONODENO,LENGTH / 1,1,2,1.5 / 2,2,3,2": "1>2:1.5 2>3:2",
    "seg,here,there,km / 1,2,1,4 / 2,3,1,2 / 3,1,2,5": Warns("'here', 'there'"),
    "source,origin,destination,km / osm,a,b,1.5 / osm,b,c,2": Warns("for the ends", AB),
    "from,to,source,target / a,b,survey,new / b,c,map,old": Warns("'from', 'to'"),
    "from,to / a,['b'] / b,['c']": Warns("a list of nodes"),
    "edge_id,node_a,node_b,km / 1,a,b,1.5 / 2,b,c,2": Warns("directed=False", AB),
    "to,from,km / b,a,1.5 / c,b,2": AB,
    "km,Destination,Origin / 1.5,b,a / 2,c,b": AB,
    "road,start_junction,end_junction,km / A1,a,b,1.5 / A1,b,c,2": AB,
    "pipe,upstream_mh,downstream_mh,length / p1,a,b,1.5 / p2,b,c,2": AB,
    "line_id,from_bus,to_bus,length_km / 7,a,b,1.5 / 8,b,c,2": AB,
    "name,bus0,bus1,length / L1,a,b,1.5 / L2,b,c,2": Warns("directed=False", AB),
    "ID,Node1,Node2,Length,Diameter / 10,a,b,1.5,300 / 11,b,c,2,200": Warns("directed=False", AB),
    "airline,source_airport,destination_airport,km / XY,a,b,1.5 / XY,b,c,2": AB,
    "YEAR,ORIGIN,DEST,DISTANCE / 2020,a,b,1.5 / 2020,b,c,2": AB,
    "Nr,Von,Nach,Entfernung / 1,a,b,1.5 / 2,b,c,2": AB,
    "gid,A,B,DISTANCE / 1,a,b,1.5 / 2,b,c,2": Warns("directed=False", AB),
    "seq,city1,city2,km / 1,a,b,1.5 / 2,b,c,2": Warns("directed=False", AB),
    "line,station,next_station,minutes / red,a,b,1.5 / red,b,c,2": AB,
    "segment,here,there,km / s1,a,b,1.5 / s2,b,c,2": Warns("'here', 'there'"),
    "number,p,q,km / 1,10,11,1.5 / 2,11,12,2": Warns("'p', 'q'"),
    "wayno,p,q,km / 507,10,11,1.5 / 312,11,12,2 / 977,12,10,2": Warns("'p', 'q'"),
    "from_lat,from_lon,from_id,to_lat,to_lon,to_id,km / 1.5,2.5,a,1.6,2.6,b,1.5 / 1.6,2.6,b,1.7,2.7,c,2": AB,
    "x1,y1,x2,y2 / 0.5,1.5,2.5,3.5 / 2.5,3.5,4.5,1.5": Warns("columns="),
    "x1,y1,x2,y2 / 0,1,2,3 / 2,3,4,1": Warns("columns="),
    "start_time,end_time,start_station_id,end_station_id / 2024-01-01 10:00,2024-01-01 10:20,a,b / 2024-01-01 11:00,2024-01-01 11:20,b,c": HOPS,
    "employee,manager / a,b / b,c": Warns("header="),
    "package,depends_on / a,b / b,c": Warns("header="),
    "child,parent / b,a / c,b": HOPS,
    # R, pandas and Neo4j
    '"","from","to","weight" / "1","a","b",1.5 / "2","b","c",2': AB,
    '"","V1","V2" / "1","a","b" / "2","b","c"': Warns("directed=False", HOPS),
    "Unnamed: 0,u,v,length / 0,a,b,1.5 / 1,b,c,2": AB,
    ":START_ID,:END_ID,:TYPE,distance:float / a,b,ROAD,1.5 / b,c,ROAD,2": AB,
    ":START_ID(City),km:double,:END_ID(City),:TYPE / a,1.5,b,ROAD / b,2,c,ROAD": AB,
    "a.name,type(r),b.name,r.km / a,ROAD,b,1.5 / b,ROAD,c,2": Warns("directed=False", AB),
    "~id,~from,~to,~label,dist:int / 1,a,b,route,3 / 2,b,c,route,2": "a>b:3 b>c:2",
    "_key,_from,_to,km / 1,a,b,1.5 / 2,b,c,2": AB,
    "subject,predicate,object / a,knows,b / b,likes,c": HOPS,
    # Gephi, Cytoscape, Kumu and NodeXL
    "Source,Target,Type,Id,Label,timeset,Weight / a,b,Undirected,0,,,1.5 / b,c,Directed,1,,,2": "a=b:1.5 b>c:2",
    "Id,Source,Target,Type,Weight / 0,a,b,Mutual,1.5 / 1,b,c,Directed,2": "a=b:1.5 b>c:2",
    "SUID,interaction,name,selected,shared interaction,shared name / 71,pp,a (pp) b,false,pp,a (pp) b / 72,pp,b (pp) c,false,pp,b (pp) c": Warns(
        "columns="
    ),
    "source,interaction,target,directed / a,pp,b,FALSE / b,pd,c,TRUE": "a=b b>c",
    "From,To,Direction / a,b,undirected / b,c,directed": "a=b b>c",
    "Vertex 1,Vertex 2,Color / a,b,red / b,c,red": Warns("directed=False", HOPS),
    # Roads
    "from,to,km,oneway / a,b,1.5,yes / b,c,2,no": "a>b:1.5 b=c:2",
    "from,to,km,oneway / a,b,1.5,-1 / b,c,2,": "b>a:1.5 b=c:2",
    "from,to,km,ONEWAY / a,b,1.5,FT / b,c,2,TF / c,d,1,N / d,e,1,": "a>b:1.5 c>b:2 d=e",
    "from,to,km,oneway / a,b,1.5,F / b,c,2,T / c,d,1,B": "a>b:1.5 c>b:2 c=d",
    "from,to,km,two_way / a,b,1.5,0 / b,c,2,1": "a>b:1.5 b=c:2",
    "from,to,km,is_one_way / a,b,1.5,True / b,c,2,False": "a>b:1.5 b=c:2",
    "from,to,km,one_way_flag / a,b,1.5,Y / b,c,2,N": "a>b:1.5 b=c:2",
    "from,to,km,traffic / a,b,1.5,one-way / b,c,2,two-way": Warns("which way", "a>b:1.5 b=c:2"),
    "from,to,km,direction / a,b,1.5,forward / b,c,2,both": "a>b:1.5 b=c:2",
    "from,to,km,flow / a,b,1.5,forward / b,c,2,both": Warns("which way", "a>b:1.5 b=c:2"),
    "from,to,km,direction / a,b,1.5,north / b,c,2,east": AB,
    "from,to,km,dir / a,b,1.5,1 / b,c,2,0": Warns("'dir'", AB),
    "from,to,km,oneway / a,b,1.5,2 / b,c,2,3": Warns("'oneway'", AB),
    "u,v,key,osmid,oneway,reversed,length / 1,2,0,77,False,False,5.5 / 2,1,0,77,False,True,5.5 / 2,3,0,78,True,False,2": "1=2:5.5 2>3:2",
    "gid,source,target,length_m,cost,reverse_cost,one_way / 1,1,2,50,4,-4,1 / 2,2,3,60,3,3,2": "1>2:4 2=3:3",
    "id,source,target,cost,reverse_cost / 1,1,2,-1,4 / 2,2,3,3,5": "2>1:4 2>3:3 3>2:5",
    "id,source,target,cost / 1,1,2,-1 / 2,2,3,3": Refused("negative"),
    "from,to,FT_Minutes,TF_Minutes / a,b,2,3 / b,c,4,-1": "a>b:2 b>a:3 b>c:4",
    "from,to,time_ab,time_ba / a,b,2,3 / b,c,4,5": "a>b:2 b>a:3 b>c:4 c>b:5",
    "link_id,from_node_id,to_node_id,directed,length,lanes / 1,1,2,true,1.5,2 / 2,2,3,false,2,1": "1>2:1.5 2=3:2",
    "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time / p,a,b,1,1,30 / q,b,c,4,0,45": "a=b:30 b>c:45",
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time / a,b,2,180 / b,c,2,60": "a>b:180 b>c:60",
    "from,to,km,closed / a,b,1.5,no / b,c,2,yes": "a>b:1.5",
    "from,to,km,status / a,b,1.5,open / b,c,2,closed": Warns("closed='status'", AB),
    "from_bus,to_bus,length_km,in_service / a,b,1.5,True / b,c,2,False": Warns("closed=", AB),
    "from,to,deleted_at / a,b, / b,c,2024-01-01": Warns("closed='deleted_at'", HOPS),
    "from,to,is_deleted / a,b,0 / b,c,1": Warns("'is_deleted'", HOPS),
    "from,to,km,senso_unico / a,b,1.5,sì / b,c,2,no": "a>b:1.5 b=c:2",
    "from,to,km,sentido / a,b,1.5,único / b,c,2,doble": "a>b:1.5 b=c:2",
    "from,to,km,flow / a,b,1.5,uni / b,c,2,bi": Warns("which way", "a>b:1.5 b=c:2"),
    "from,to,km,direction / a,b,1.5,simplex / b,c,2,duplex": Warns("'direction'", AB),
    "from,to,km,direction / a,b,1.5,inbound / b,c,2,NB": AB,
    "from,to,km,oneway_car / a,b,1.5,yes / b,c,2,no": Warns("'oneway_car'", AB),
    "from,to,km,forward,backward / a,b,1.5,1,0 / b,c,2,1,1": Warns("'backward'", AB),
    "from,to,km,toll,lit / a,b,1.5,yes,no / b,c,2,no,yes": AB,
    "von,nach,kosten,kosten_rück / a,b,4,5": "a>b:4 b>a:5",
    # Words that are actions in a log, and here describe an edge
    "from,to,km,slope / a,b,1.5,up / b,c,2,down": AB,
    "from,to,km,side / a,b,1.5,left / b,c,2,left": AB,
    "from,to,km,turn / a,b,1.5,left / b,c,2,right": AB,
    "from,to,km,plan / a,b,1.5,added / b,c,2,removed": Warns("whatever 'plan'", AB),
    "from,to,operation / a,b,weld / b,c,cut": Warns("whatever 'operation'", HOPS),
    "from,to,link / a,b,up / a,b,down": Refused("holds updates"),
    # Matrices
    "city,a,b,c / a,0,2,0 / b,0,0,3 / c,1,0,0": "a>b:2 b>c:3 c>a",
    "city,a,b,c / a,,2, / b,,,3 / c,1,,": "a>b:2 b>c:3 c>a",
    "city,a,b,c / c,1,0,0 / a,0,2,0 / b,0,0,3": "a>b:2 b>c:3 c>a",
    "person,e1,e2,e3 / a,1,0,1 / b,0,1,1": Refused("matrix"),
    "depot,s1,s2,s3 / a,12,7,31 / b,9,14,11": Refused("matrix"),
}

OTHERS = {
    "Von;Nach;Länge (km) / a;b;1,5 / b;c;2": AB,
    "Départ;Arrivée;Durée (min);Sens unique / a;b;1,5;oui / b;c;2;non": "a>b:1.5 b=c:2",
    "Origen;Destino;Distancia / a;b;1.234,5 / b;c;2": "a>b:1234.5 b>c:2",
    "Von;Nach;km;Einbahnstraße / a;b;1,5;WAHR / b;c;2;FALSCH": "a>b:1.5 b=c:2",
    "起点,终点,距离 / a,b,1.5 / b,c,2": AB,
    '"from" "to" "weight" / "1" "a" "b" 1.5 / "2" "b" "c" 2': AB,  # R's write.table
    "from\tto\tweight / 1\ta\tb\t1.5 / 2\tb\tc\t2": AB,
    " source | target | cost  / --------+--------+------ /  1 | 2 | 1.5 /  2 | 3 | 2 / (2 rows)": "1>2:1.5 2>3:2",
    "| from | to | km | / |---|---|---| / | a | b | 1.5 | / | b | c | 2 |": AB,
    "#node1\tnode2\tcombined_score / a\tb\t0.9 / b\tc\t0.4": Warns("'combined_score'", HOPS),
    "# source target weight / a b 1.5 / b c 2": AB,
    "# u v km / 1 2 1.5 / 2 3 2": "1>2:1.5 2>3:2",
    "% undirected, weighted / 1 2 1.5 / 2 3 2": "1=2:1.5 2=3:2",
    "# An undirected network / a b / b c": "a=b b=c",
    "a -> b / b -> c": HOPS,
    "Travel times /  / ,a,b,c / a,0,2,0 / b,0,0,3 / c,1,0,0": "a>b:2 b>c:3 c>a",
    ",a,b,c / a,0,about 2,0 / b,0,0,3 / c,1,0,0": Refused("line 2.*'about 2'"),
    "id,source,target,cost / 1,1,2,4 / 2,2,3,3 / Total,3,5,7": Warns("totals"),
    "# columns: src dst cost / 1 2 1.5 / 2 3 2": "1>2:1.5 2>3:2",
    "# each road is two-way / a b / b c": Warns("directed=False", HOPS),
    "// roads / a b / b c": Warns("comment"),
    "a: b / b: c": Warns("adjacency list"),
    "(1, 2) / (2, 3)": Warns("tuple"),
    "-1 2 / -2 3": "-1>2 -2>3",
    "a b weight=1.5 / b c weight=2": Warns("column 2", HOPS),
    "a -- b / b -> c": "a=b b>c",
    "a pp b / b pp c / c pd d": Warns(r"columns=\(0, 2\)"),
    "0 10 11 2.5 / 1 11 12 4 / 2 12 10 1": Warns(r"columns=\(1, 2\)"),
    "1700000000 1 2 / 1700000020 2 3": Warns("for the ends", "1>2 2>3"),
    "2024-01-01,a,b / 2024-01-02,b,c": Warns("for the ends", HOPS),
    "4 3 / 1 2 / 2 3 / 3 4": Warns("'4' and '3'.*size"),
    "3 2 / 1 2 5 / 2 3 4": Refused("fields"),
    "0 2 0 / 0 0 3 / 1 0 0": Warns("format='matrix'"),
    "a b c / b c d / c d a": Warns("adjlist"),
}

SURE_ACTIONS = ("op", "change_type", "Aktion", "action", "operation")
CHANGES = "from,to,{} / a,b,{on} / b,c,{on} / a,b,{off}"
STREAMS = {
    **{
        CHANGES.format(name, on=on, off=off): (
            "b>c" if name in SURE_ACTIONS else Warns(f"action='{name}'", "b>c")
        )
        for name, on, off in map(
            str.split,
            [
                "op INSERT DELETE",
                "op c d",
                "event follow unfollow",
                "type connect disconnect",
                "status up down",
                "change_type Created Deleted",
                "event_type EDGE_ADDED EDGE_REMOVED",
                "what link unlink",
                "Aktion hinzugefügt entfernt",
                "state enabled disabled",
                "action 1 0",
                "eventName AddUserToGroup RemoveUserFromGroup",
                "kind friend unfriend",
                "activity member_added member_removed",
                "action allow deny",
                "verb joined left",
                "operation A D",
                "event link-up link-down",
                "action assigned unassigned",
            ],
        )
    },
    CHANGES.format("active", on="true", off="false"): Warns("action='active'"),
    CHANGES.format("delta", on="+1", off="-1"): Warns("action='delta'"),
    CHANGES.format("present", on="1", off="0"): Warns("action='present'"),
    CHANGES.format("event", on="hired", off="fired"): Warns("whatever 'event'"),
    CHANGES.format("what", on="hired", off="fired"): Warns("whatever 'what'"),
    CHANGES.format("action", on="hired", off="fired"): Refused("'hired'"),
    "time,action,user,role / 1,grant,a,b / 2,grant,b,c / 3,revoke,a,b": "b>c",
    "ts,actor,action,user,group / 1,root,add,a,b / 2,root,add,b,c / 3,root,remove,a,b": Warns(
        "columns="
    ),
    "a b add / b c add / a b remove": "b>c",
    "10 + a b / 20 + b c / 30 - a b": Warns("for the ends", "b>c"),
    "+1 2 / +2 3 / -1 2": Warns("a sign and a node"),
    "from,to,turn / a,b,left / b,c,right": HOPS,
    "from,to,status / a,b,sent / b,c,failed": Warns("whatever 'status'", HOPS),
    "1,add,a,b / 2,add,b,c / 3,remove,a,b": Warns("for the ends", "b>c"),
    "2024-01-01 10:00:00,add,a,b / 2024-01-01 10:05:00,remove,a,b": Warns("for the ends", ""),
    "from,to,km,action / a,b,2,add / a,b,,close / a,b,,reopen": "a>b:2",
    "from,to,key,km,op / a,b,1,2,add / a,b,2,5,add / a,b,1,,del": "a>b:5",
    "from,to,line,km,op / a,b,x,2,add / a,b,y,5,add / a,b,x,,del": Warns("key='line'"),
    "from,to,type,op / a,b,undirected,add / b,c,directed,add": "a=b b>c",
    "from,to,valid_from,valid_to / a,b,2024-01-01,2024-02-01": Warns("'valid_to'"),
    "from,to,created_at,deleted_at / a,b,2024-01-01,2024-02-01 / b,c,2024-01-02,": Warns(
        "'deleted_at'"
    ),
    '{"op": "add", "src": "a", "dst": "b"} / {"op": "add", "src": "b", "dst": "c"} / {"op": "remove", "src": "a", "dst": "b"}': "b>c",
}

# The second is one hour after the first, and the third two and a half.
TIMES = """
    time|1735552800|1735556400|1735561800
    ts|1735552800000|1735556400000|1735561800000
    ts|1735552800000000|1735556400000000|1735561800000000
    ts|1735552800000000000|1735556400000000000|1735561800000000000
    time_ms|0|3600000|9000000
    minute|0|60|150
    time (h)|0|1|2.5
    when|202412301000|202412301100|202412301230
    date|45656.41667|45656.45833|45656.52083
    sent|2024-12-30T10:00:00+01:00|2024-12-30T10:00:00Z|2024-12-30T06:30:00-05:00
    created_at|2024-12-30 10:00:00.123 UTC|2024-12-30 11:00:00.5 UTC|2024-12-30 12:30:00 UTC
    Datum|30.12.2024 10:00|30.12.2024 11:00|30.12.2024 12:30
    Date|12/30/2024 11:00 AM|12/30/2024 12:00 PM|12/30/2024 1:30 PM
    time|30/Dec/2024:10:00:00 +0000|30/Dec/2024:11:00:00 +0000|30/Dec/2024:12:30:00 +0000
    Date|"Mon, 30 Dec 2024 10:00:00 -0800"|"Mon, 30 Dec 2024 11:00:00 -0800"|"Mon, 30 Dec 2024 12:30:00 -0800"
    Date|Mon Dec 30 10:00:00 2024|Mon Dec 30 11:00:00 2024|Mon Dec 30 12:30:00 2024
    time|2024年12月30日 10:00|2024年12月30日 11:00|2024年12月30日 12:30
    time|20241230 10:00|20241230 11:00|20241230 12:30
    date,time|2024-12-30,23:00|2024-12-31,00:00|2024-12-31,01:30
    Datum,Uhrzeit|30.12.2024,10:00|30.12.2024,11:00|30.12.2024,12:30
    time|10:00|11:00|12:30
"""


@pytest.mark.parametrize("rows", CSV | OTHERS)
def test_file(rows):
    check(lambda: read_graph(file_of(rows)), (CSV | OTHERS)[rows])


@pytest.mark.parametrize("rows", CSV)
@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_frame(library, rows):
    expected = CSV[rows]
    if isinstance(expected, Warns) and expected.words == "header=":
        expected = HOPS
    elif isinstance(expected, Warns) and expected.words == "'km'":
        expected = Refused(expected.words)  # a file is read on, since it always was
    check(lambda: Graph.from_frame(library.read_csv(io.BytesIO(file_of(rows).read()))), expected)


@pytest.mark.parametrize("rows", STREAMS)
def test_stream(rows):
    check(lambda: played(file_of(rows)), STREAMS[rows])


@pytest.mark.parametrize("times", TIMES.strip().split("\n"), ids=str.strip)
def test_two_hours(times):
    rows = "from,to,{} / a,b,{} / b,c,{} / c,d,{}".format(*times.strip().split("|"))
    # The values show the unit of the first, and that the second holds times at all.
    guessed = times.strip().startswith(("date|", "sent|"))
    expected = Warns("is taken|are taken", "b>c c>d") if guessed else "b>c c>d"
    check(lambda: played(file_of(rows), duration=timedelta(hours=2)), expected)


@pytest.mark.parametrize(
    ("name", "time", "expected"),
    [
        ("time", "241230", Warns("dates such as")),
        ("time", "202412", Warns("dates such as")),
        ("time", "638711496000000000", Warns("ticks")),
        ("date", "20087", Warns("days or steps")),
        ("time", "2460675.5", Warns("Julian")),
        ("time", "930 / b,c,1015", Warns("times of day")),
        ("time", "Dec 30 10:00:00", Refused("Dec 30")),  # its hour is no year
    ],
)
def test_times_of_an_unclear_unit(name, time, expected):
    rows = f"from,to,{name} / a,b,{time}"
    check(lambda: played(file_of(rows), duration=timedelta(hours=2)), expected)


@pytest.mark.parametrize(
    ("tails", "heads", "expected"),
    [
        (["a", "b"], ["b ", "c"], Warns("'b ' is taken for a node")),
        (["a", "b"], ["b", ""], Warns("'' is taken for a node")),
        ([1, "2"], [2, 3], Refused("one type")),
        (["a", "b"], [["b"], ["c"]], Refused("explode")),
    ],
)
def test_untidy_labels_in_a_frame(tails, heads, expected):
    check(lambda: Graph(pd.DataFrame({"from": tails, "to": heads})), expected)


def test_a_window_over_actions_that_change_no_edge():
    rows = "from,to,action / a,b,like / b,c,share"
    check(lambda: played(file_of(rows), window=5), Warns("action=False", HOPS))


def test_ends_in_an_index_with_no_names():
    frame = pd.DataFrame({"km": [1.5, 2]}, pd.MultiIndex.from_tuples([("a", "b"), ("b", "c")]))
    check(lambda: Graph(frame), AB)
